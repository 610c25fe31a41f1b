"""The kernels on one core, beside scalar Numba, NumPy, QuantLib and PyFENG."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from benchmarks.measuring import PAPER, Mean, agree, has_avx512, print_table, race, verdict
from benchmarks.rivals import baselines
from benchmarks.rivals.baselines import Floats
from service.contract.study.request import StudyRequest
from worker.in_process import compute

_PATHS = 65536
_RNG = np.random.default_rng(1)
Row = tuple[str, str, str, str, str, str, str]


def _figure(value: float) -> str:
    return np.format_float_positional(value, 3, fractional=False, trim="-")


def _row(
    work: str, against: str, ours: float, theirs: float, unit: str, target: float | None
) -> Row:
    scale = {"ns": 1e9, "µs": 1e6}[unit.split(maxsplit=1)[0]]
    goal = (f"{target:g}×", verdict(theirs / ours, target)) if target else ("", "")
    return (
        work,
        against,
        f"{_figure(ours * scale)} {unit}",
        _figure(theirs * scale),
        f"{theirs / ours:.1f}×",
        *goal,
    )


def _vector_target(ratio: float) -> float:
    return ratio if has_avx512() else ratio / 2


def _mean(values: Floats) -> Mean:
    return Mean(float(values.mean()), float(values.std() / len(values) ** 0.5))


class _Match(NamedTuple):
    work: str
    scheme: str
    sigma: float
    steps: int
    against: str
    rival: Callable[[], Floats]
    target: float | None

    def ours(self) -> Any:
        request = {"model": PAPER | {"sigma": self.sigma}, "horizon": 1, "scheme": self.scheme}
        request |= {"dt_max": 1 / self.steps, "paths": _PATHS, "times": [1], "quantiles": []}
        return compute("simulation", request | {"seed": 1})


def _matches() -> Iterator[_Match]:
    for scheme in baselines.NAMES:
        work = f"`{scheme}`, 256 steps"
        rival = partial(baselines.uniform(scheme)[0], _RNG, 0.3, 256, _PATHS)
        target = _vector_target(7 if scheme == "splitting" else 5)
        yield _Match(work, scheme, 0.3, 256, "scalar Numba", rival, target)
        if scheme == "splitting":
            rival = partial(baselines.numpy_splitting, _RNG, 0.3, 256, _PATHS)
            yield _Match(work, scheme, 0.3, 256, "NumPy", rival, None)
    rival = partial(baselines.adaptive("splitting", False), _RNG, np.empty(0), 0.8, 0.01, _PATHS)
    yield _Match(
        "soft zero, σ = 0.8", "splitting", 0.8, 100, "scalar Numba", rival, _vector_target(5)
    )
    for dimension, sigma in ((0.25, 0.8), (4, 0.2)):
        rival = partial(baselines.numpy_exact, _RNG, sigma, 64, _PATHS)
        yield _Match(f"`exact`, δ = {dimension}", "exact", sigma, 64, "NumPy", rival, 1.5)


def _simulations() -> Iterator[Row]:
    """All in one race, so that every row sees the same spells of the machine."""
    matches = list(_matches())
    timed = race(*(side for match in matches for side in (match.ours, match.rival)), rounds=15)
    for match, ours, theirs in zip(matches, timed[::2], timed[1::2], strict=True):
        found, steps = ours.answer.statistics["x"], ours.answer.steps.mean * _PATHS
        agree(match.work, Mean(found.mean[0], found.std_error[0]), _mean(theirs.answer))
        times = ours.seconds / steps, theirs.seconds / steps
        yield _row(match.work, match.against, *times, "ns a step", match.target)


def _study(sigma: float) -> Row:
    request = {"model": PAPER | {"sigma": sigma}, "horizon": 1, "seed": 1}
    # The default list but for its last, the matched splitting, which has no scalar baseline
    request["schemes"] = StudyRequest.model_validate(request).model_dump()["schemes"][:-1]
    schemes = compute("study", request).cases[0].schemes
    rows = [(scheme.scheme, scheme.mesh, row.dt_max) for scheme in schemes for row in scheme.rows]
    ours, theirs = race(
        partial(compute, "study", request),
        partial(baselines.study, _RNG, sigma, rows, 1000),
        rounds=3,
    )
    work = f"the paper's study, σ = {sigma}"
    found = (row for scheme in schemes for row in scheme.rows)
    for row, errors in zip(found, theirs.answer, strict=True):
        agree(work, Mean(row.l1, row.l1_std_error), _mean(errors))
    return _row(
        work,
        "scalar Numba",
        ours.seconds / 1000,
        theirs.seconds / 1000,
        "µs a path",
        _vector_target(5),
    )


def _heston() -> Iterator[Row]:
    try:
        from benchmarks.rivals import peers  # noqa: PLC0415 (they are optional)
    except ImportError as error:
        print(f"(no Heston rows: {error})")
        return
    ours, quantlib, pyfeng = race(
        partial(compute, "price", peers.REQUEST | {"paths": 200_000}),
        partial(peers.quantlib, 20_000),
        partial(peers.pyfeng_qe, 50_000),
    )
    price = ours.answer.prices[0]
    for found in (Mean(price.value, price.std_error), quantlib.answer, pyfeng.answer):
        agree("Heston", found, peers.PRICE)
    for name, seconds, target in (
        ("QuantLib", quantlib.seconds / 20_000, 20),
        ("PyFENG", pyfeng.seconds / 50_000, 6),
    ):
        yield _row(
            "Heston `qe`, 80 steps",
            name,
            ours.seconds / 200_000,
            seconds,
            "µs a path",
            _vector_target(target),
        )


def _rows() -> Iterator[Row]:
    yield from _simulations()
    yield from map(_study, (0.3, 0.8))
    yield from _heston()


def run() -> None:
    print_table(
        "Kernels, on one core",
        ("work", "against", "cirsim", "theirs", "ratio", "target", ""),
        _rows(),
    )
