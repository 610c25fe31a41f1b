"""Fits beside QuantLib's and SciPy's, how their time grows, and whether they find the truth."""

import gc
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np
import QuantLib as ql
from scipy import optimize, special

from benchmarks.measuring import print_table, race, verdict
from benchmarks.rivals import peers
from benchmarks.rivals.baselines import Floats
from benchmarks.sweeps import calibrations as made_up
from benchmarks.sweeps import pieces
from service.contract.calibration.request import CalibrationRequest
from worker.in_process import compute
from worker.kinds.calibration.heston import HestonFit

Row = tuple[str, ...]

_MARKET: dict[str, Any] = {
    "model": {"kappa": 3.0, "theta": 0.07, "sigma": 1.2, "x0": 0.12},
    "asset": {"spot": 100, "rate": 0.03, "correlation": -0.6},
}
_START = {"kappa": 1.0, "theta": 0.1, "sigma": 0.5, "x0": 0.1}
_START_CORRELATION = -0.5
_NOISE, _NOISE_WITH_OUTLIERS = 0.005, 0.001
_SAME_FIT = 1e-3  # of the root mean squared error
_ENGINES: dict[str, Callable[[Any], Any]] = {
    "exponential fitting": ql.ExponentialFittingHestonEngine,
    **{f"Gauss-Laguerre {n}": lambda m, n=n: ql.AnalyticHestonEngine(m, n) for n in (16, 32, 64)},
    **{f"COS {n}": lambda m, n=n: ql.COSHestonEngine(m, 12, n) for n in (75, 200)},
}
_REPEATS = 8
_DT = 1 / 250


def _quantlib(request: dict[str, Any], engine_for: Callable[[Any], Any]) -> Callable[[], Floats]:
    asset = _MARKET["asset"] | {"correlation": _START_CORRELATION}
    process = peers.heston_process({"model": _START, "asset": asset})
    model = ql.HestonModel(process)
    engine, helpers = engine_for(model), []
    for quote in request["quotes"]:
        helper = ql.HestonModelHelper(
            ql.Period(round(360 * quote["expiry"]), ql.Days),
            ql.NullCalendar(),
            asset["spot"],
            quote["strike"],
            ql.QuoteHandle(ql.SimpleQuote(quote["implied_volatility"])),
            process.riskFreeRate(),
            process.dividendYield(),
            ql.BlackCalibrationHelper.ImpliedVolError,
        )
        helper.setPricingEngine(engine)
        helpers.append(helper)
    start, end = list(model.params()), ql.EndCriteria(400, 40, 1e-8, 1e-8, 1e-8)

    def calibrate() -> Floats:
        model.setParams(start)
        model.calibrate(helpers, ql.LevenbergMarquardt(), end)
        return np.array([model.kappa(), model.theta(), model.sigma(), model.v0(), model.rho()])

    return calibrate


def _from_one_start(fit: HestonFit) -> Floats:
    return fit.search(np.array([*_START.values(), _START_CORRELATION]), 100).values


def _repeated(work: Callable[[], Any]) -> Any:
    """One fit is so short that it would mostly time the refilling of caches."""
    return [work() for _ in range(_REPEATS)][-1]


def _against_quantlib() -> Iterator[Row]:
    """An engine counts if its parameters are as good a fit. Only the whole job pays for set-up."""
    request = made_up.surface(_MARKET, noise=_NOISE)
    fit = HestonFit(CalibrationRequest.model_validate(request))
    best = compute("calibration", request)

    def is_right(values: Floats) -> bool:
        return bool(fit.rmse(fit.cost(values)) <= best.rmse * (1 + _SAME_FIT))

    rivals = {name: _quantlib(request, engine) for name, engine in _ENGINES.items()}
    rivals = {name: rival for name, rival in rivals.items() if is_right(rival())}
    heats = (timed.seconds for timed in race(*rivals.values(), rounds=1))
    _, name = min(zip(heats, rivals, strict=True))
    final = partial(_from_one_start, fit), partial(compute, "calibration", request), rivals[name]
    one, whole, theirs = race(*(partial(_repeated, work) for work in final))
    assert is_right(one.answer)
    for what, timed, target in (("from one start", one, 8), ("the whole job", whole, 1)):
        ratio, each = theirs.seconds / timed.seconds, 1e3 / _REPEATS
        found = (
            f"{ratio:.1f}× ({each * timed.seconds:.1f} ms; {name}, {each * theirs.seconds:.0f} ms)"
        )
        yield f"104 quotes, {what}, against QuantLib", found, f"{target}×", verdict(ratio, target)


def _scipy(values: Floats) -> float:
    """L-BFGS-B on the logs of the parameters, from the least-squares estimate."""
    x, y = values[:-1], values[1:]

    def loss(logs: Floats) -> float:
        kappa, theta, sigma = np.exp(logs)
        c, q = -2 * kappa / (sigma**2 * np.expm1(-kappa * _DT)), 2 * kappa * theta / sigma**2 - 1
        u, v = c * x * np.exp(-kappa * _DT), c * y
        bessel = np.log(special.ive(q, 2 * np.sqrt(u * v)))
        return -float(np.sum(np.log(c) - (u**0.5 - v**0.5) ** 2 + q / 2 * np.log(v / u) + bessel))

    start = -np.polyfit(x, y - x, 1)[0] / _DT, x.mean(), np.std((y - x) / np.sqrt(x * _DT))
    return -float(optimize.minimize(loss, np.log(start), method="L-BFGS-B").fun)


def _series(points: int) -> dict[str, Any]:
    values = made_up.exact_series(made_up.RATE_MODEL, [_DT] * (points - 1), seed=1)
    return {"series": {"values": values, "dt": _DT}}


def _against_scipy() -> Row:
    request = _series(10_000)
    ours, theirs = race(
        partial(made_up.bare_fit, request),
        partial(_scipy, np.array(request["series"]["values"])),
    )
    assert -1e-6 < ours.answer.log_likelihood - theirs.answer < 0.01
    ratio = theirs.seconds / ours.seconds
    found = f"{ratio:.1f}× ({1e3 * ours.seconds:.0f} ms; {1e3 * theirs.seconds:.0f} ms)"
    return "10,000 points, the fit without refits, against SciPy", found, "1×", verdict(ratio, 1)


def _cost_of_refits() -> Row:
    request = _series(10_000)
    bare, whole = race(partial(made_up.bare_fit, request), partial(compute, "calibration", request))
    ratio, what = whole.seconds / bare.seconds, "10,000 points, the whole job, over the fit alone"
    found = f"{ratio:.1f}× ({whole.seconds:.2f} s)"
    return what, found, "at most 30×", verdict(ratio, 30, at_most=True)


def _share(what: str, cases: Iterable[bool], target: float, at_most: bool = False) -> Row:
    found = list(cases)
    goal = f"{'at most ' * at_most}{target:.0%}"
    count = f"{sum(found)} of {len(found)}"
    return what, count, goal, verdict(sum(found) / len(found), target, at_most=at_most)


def _bad_quotes() -> Iterator[Row]:
    outcomes = [made_up.robust_outcome(seed, _NOISE_WITH_OUTLIERS) for seed in range(200)]
    what = "robust fits that name every spoilt quote, and price all clean ones to 0.2 points"
    yield _share(what, (error <= 0.002 and named for error, named, _ in outcomes), 0.95)
    yield _share("those that also name a clean quote", (o[2] for o in outcomes), 0.02, True)
    alarms = map(made_up.raises_false_alarm, range(600))
    yield _share("fits to plain noise that name an outlier", alarms, 0.02, True)
    misses = [miss for miss in map(made_up.silent_miss, range(1200)) if miss is not None]
    what = "unwarned fits, of 1200 to thin surfaces, that are over 5 standard errors off"
    yield _share(what, (miss > 5 for miss in misses), 0.01, True)


def _intervals() -> Iterator[Row]:
    covered = np.array([made_up.covered(seed) for seed in range(600)])
    for feller, half in (("holds", covered[::2]), ("fails", covered[1::2])):
        for name, column in zip(made_up.NAMES, half.T.tolist(), strict=True):
            yield _share(f"intervals that cover {name}, where Feller {feller}", column, 0.9)


def _growth(what: str, *requests: dict[str, Any]) -> Row:
    few, many = race(*(partial(compute, "calibration", request) for request in requests), rounds=5)
    ratio = many.seconds / few.seconds
    return what, f"{ratio:.1f}×", "at most 11×", verdict(ratio, 11, at_most=True)


def _rows() -> Iterator[Row]:
    yield from _against_quantlib()
    yield _against_scipy()
    yield _cost_of_refits()
    surfaces = (made_up.surface(_MARKET, strikes, _NOISE) for strikes in (13, 130))
    yield _growth("time for 1040 quotes, over 104", *surfaces)
    yield _growth("time for 100,000 points, over 10,000", _series(10_000), _series(100_000))
    worst = max(map(made_up.worst_price_error, range(100)))
    what = "worst price error over the spot, in 100 random surfaces"
    yield what, f"{worst:.1e}", "at most 1e-7", verdict(worst, 1e-7, at_most=True)
    worst = max(map(pieces.worst_parameter_error, range(30)))
    what = "worst parameter error, in 30 random surfaces with three pieces"
    yield what, f"{worst:.1e}", "at most 1e-5", verdict(worst, 1e-5, at_most=True)
    estimates, errors = made_up.series_estimates(years=200, count=300)
    ratios = estimates.std(axis=0, ddof=1) / np.sqrt((errors**2).mean(axis=0))
    yield (
        "spread over standard error of κ, θ and σ, in 300 series of 200 years",
        ", ".join(f"{ratio:.2f}" for ratio in ratios),
        "1 ± 0.12",  # three standard errors
        verdict(abs(ratios - 1).max(), 0.12, at_most=True),
    )
    yield from _bad_quotes()
    yield from _intervals()


def run() -> None:
    gc.freeze()  # as a worker does, or long series would pay for scanning every imported module
    print_table("Calibration, on one core", ("measure", "found", "target", ""), _rows())
