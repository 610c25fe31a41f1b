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


def quantlib(paths: int) -> Mean:
    today = ql.Settings.instance().evaluationDate
    flat = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.0, ql.Actual365Fixed()))
    spot, scheme = (
        ql.QuoteHandle(ql.SimpleQuote(100)),
        ql.HestonProcess.QuadraticExponentialMartingale,
    )
    process = ql.HestonProcess(flat, flat, spot, 0.04, 0.5, 0.04, 1.0, -0.9, scheme)
    option = ql.VanillaOption(
        ql.PlainVanillaPayoff(ql.Option.Call, 100), ql.EuropeanExercise(today + 3650)
    )
    option.setPricingEngine(
        ql.MCEuropeanHestonEngine(process, "pr", timeSteps=80, requiredSamples=paths, seed=1)
    )
    return Mean(option.NPV(), option.errorEstimate())


def pyfeng_qe(paths: int) -> Mean:
    model = pyfeng.HestonMcAndersen2008(0.04, vov=1.0, rho=-0.9, mr=0.5, theta=0.04)
    model.configure(n_path=paths, dt=1 / 8, rn_seed=1, antithetic=False)
    # It reports no error. That of plain Monte Carlo bounds it.
    return Mean(float(np.squeeze(model.price(100, 100, 10))), _PAYOFF_DEVIATION / paths**0.5)
