"""How often error bars, accuracies and warnings tell the truth. Nothing here is timed."""

from collections.abc import Callable, Iterator

from benchmarks.measuring import print_table
from benchmarks.sweeps import economies, greeks, prices
from benchmarks.sweeps.models import REGIMES
from benchmarks.sweeps.simulations import coverage, share_warned, sweep


def _simulations() -> Iterator[list[str]]:
    for scheme in ("splitting", "auto"):
        runs = list(sweep(scheme, 1200))
        groups = [[run for run in runs if run.regime == regime] for regime in REGIMES]
        cells = (f"{share_warned(g):.1%}, {coverage(g):.1%}" for g in (*groups, runs))
        yield [f"`{scheme}`", *cells]


def _prices() -> Iterator[list[str]]:
    def row(
        title: str, runs: list[prices.Run], *shares: Callable[[list[prices.Run]], float]
    ) -> list[str]:
        groups = [[run for run in runs if run.type == type] for type in prices.TYPES]
        return [title, *(", ".join(f"{share(g):.1%}" for share in shares) for g in (*groups, runs))]

    yield row(
        "`accuracy`: within it", list(prices.sweep(400, True, paths=2**20)), prices.share_within
    )
    for title, how in (
        ("defaults", {}),
        ("`dt_max` 0.25", {"dt_max": 0.25}),
        ("`sobol`", {"sampling": "sobol", "paths": 2**14}),
    ):
        runs = list(prices.sweep(400, False, **how))
        yield row(
            f"{title}: wrong in silence, warned though right",
            runs,
            prices.share_silently_wrong,
            prices.share_needlessly_warned,
        )


def _greeks() -> Iterator[list[str]]:
    runs = list(greeks.sweep(range(320), paths=2**22))
    groups = [[run for run in runs if run.regime == regime] for regime in REGIMES]
    for title, share in (("within it", greeks.share_within), ("warned", greeks.share_warned)):
        yield [title, *(f"{share(group):.1%}" for group in (*groups, runs))]


def _economies() -> Iterator[list[str]]:
    found = list(economies.sweep(range(300)))
    for of in ("asset", "bond", "priced bond"):
        own = [each for each in found if each.of == of]
        groups = [*([each for each in own if each.regime == regime] for regime in REGIMES), own]
        yield [
            of,
            *(f"{economies.share_warned(g):.1%}, {economies.coverage(g):.1%}" for g in groups),
        ]


def run() -> None:
    print_table(
        "Runs warned, and coverage of the rest", ("scheme", *REGIMES, "all"), _simulations()
    )
    print_table("Prices of 400 ordinary cases", ("request", *prices.TYPES, "all"), _prices())
    print_table("320 Greeks with a `greek_accuracy`", ("share", *REGIMES, "all"), _greeks())
    title = "300 economies: intervals warned, and coverage of the rest"
    print_table(title, ("of", *REGIMES, "all"), _economies())
