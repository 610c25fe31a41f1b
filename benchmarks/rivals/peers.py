"""Other engines on Andersen's first Heston case: QE with 80 steps, a call struck at 100."""

from typing import Any

import numpy as np
import pyfeng
import QuantLib as ql

from benchmarks.measuring import Mean

REQUEST: dict[str, Any] = {
    "model": {"kappa": 0.5, "theta": 0.04, "sigma": 1, "x0": 0.04},
    "asset": {"spot": 100, "correlation": -0.9},
    "instruments": [{"type": "european", "option": "call", "expiry": 10, "strike": 100}],
    "scheme": "qe",
    "dt_max": 1 / 8,
    "variance_reduction": False,
    "seed": 1,
}
PRICE = Mean(13.08467014, 0.0)
_PAYOFF_DEVIATION = 13.3


def heston_process(market: dict[str, Any]) -> Any:
    today, model, asset = ql.Settings.instance().evaluationDate, market["model"], market["asset"]
    rate, dividend = (
        ql.YieldTermStructureHandle(ql.FlatForward(today, asset.get(name, 0.0), ql.Actual360()))
        for name in ("rate", "dividend")
    )
    return ql.HestonProcess(
        rate,
        dividend,
        ql.QuoteHandle(ql.SimpleQuote(asset["spot"])),
        *(model[name] for name in ("x0", "kappa", "theta", "sigma")),
        asset["correlation"],
        ql.HestonProcess.QuadraticExponentialMartingale,
    )


def date_at(time: float) -> Any:
    return ql.Settings.instance().evaluationDate + round(360 * time)


def quantlib_monte_carlo(
    market: dict[str, Any], item: dict[str, Any], steps: int, paths: int, reduced: bool = True
) -> Mean:
    """A European or an Asian call. It has no Monte Carlo engine for a barrier under Heston."""
    process, payoff = heston_process(market), ql.PlainVanillaPayoff(ql.Option.Call, item["strike"])
    how = {"timeSteps": steps, "requiredSamples": paths, "seed": 1, "antitheticVariate": reduced}
    if item["type"] == "european":
        option = ql.VanillaOption(payoff, ql.EuropeanExercise(date_at(item["expiry"])))
        option.setPricingEngine(ql.MCEuropeanHestonEngine(process, "pr", **how))
    else:
        dates = list(map(date_at, item["times"]))
        exercise = ql.EuropeanExercise(dates[-1])
        option = ql.DiscreteAveragingAsianOption(
            ql.Average.Arithmetic, 0.0, 0, dates, payoff, exercise
        )
        option.setPricingEngine(
            ql.MCDiscreteArithmeticAPHestonEngine(process, "pr", controlVariate=True, **how)
        )
    return Mean(option.NPV(), option.errorEstimate())


def quantlib(paths: int) -> Mean:
    return quantlib_monte_carlo(REQUEST, REQUEST["instruments"][0], 80, paths, reduced=False)


def pyfeng_qe(paths: int) -> Mean:
    model = pyfeng.HestonMcAndersen2008(0.04, vov=1.0, rho=-0.9, mr=0.5, theta=0.04)
    model.configure(n_path=paths, dt=1 / 8, rn_seed=1, antithetic=False)
    # It reports no error. That of plain Monte Carlo bounds it.
    return Mean(float(np.squeeze(model.price(100, 100, 10))), _PAYOFF_DEVIATION / paths**0.5)
