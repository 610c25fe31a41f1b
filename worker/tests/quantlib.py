"""QuantLib's Heston and CIR++ engines, as an independent check."""

import math

import QuantLib as ql
from scipy import optimize

TODAY = ql.Date(2, 1, 2000)


def _process(model, asset):
    ql.Settings.instance().evaluationDate = TODAY
    curves = (
        ql.YieldTermStructureHandle(ql.FlatForward(TODAY, asset[name], ql.Actual365Fixed()))
        for name in ("rate", "dividend")
    )
    parameters = (model[name] for name in ("x0", "kappa", "theta", "sigma"))
    return ql.HestonProcess(
        *curves, ql.QuoteHandle(ql.SimpleQuote(asset["spot"])), *parameters, asset["correlation"]
    )


def _call(strike, days):
    return ql.PlainVanillaPayoff(ql.Option.Call, strike), ql.EuropeanExercise(TODAY + days)


def european_call(model, asset, days, strike):
    option, engine = ql.VanillaOption(*_call(strike, days)), ql.AnalyticHestonEngine
    heston = ql.HestonModel(_process(model, asset))
    option.setPricingEngine(
        engine(heston, engine.AngledContour, ql.FourierIntegration.expSinh(1e-12))
    )
    return option.NPV()


def asian_call(model, asset, days, strike, paths):
    """The Monte Carlo price and its standard error."""
    fixings = [TODAY + day for day in days]
    option = ql.DiscreteAveragingAsianOption(
        ql.Average.Arithmetic, 0.0, 0, fixings, *_call(strike, days[-1])
    )
    process = _process(model, asset)
    option.setPricingEngine(
        ql.MCDiscreteArithmeticAPHestonEngine(
            process, "pr", requiredSamples=paths, seed=1, timeSteps=40
        )
    )
    return option.NPV(), option.errorEstimate()


def payer_swaption(model, curve, start, end, strike):
    """Under CIR++, with yearly payments: its price and its normal volatility."""
    ql.Settings.instance().evaluationDate = TODAY
    dates = [TODAY + round(360 * t) for t in (0, *curve["times"])]
    pillars = zip(curve["times"], curve["zero_rates"], strict=True)
    today = ql.DiscountCurve(dates, [1, *(math.exp(-t * r) for t, r in pillars)], ql.Actual360())
    parameters = (model[name] for name in ("theta", "kappa", "sigma", "x0"))
    rates = ql.ExtendedCoxIngersollRoss(ql.YieldTermStructureHandle(today), *parameters)
    coupons = {t: strike + (t == end) for t in range(start + 1, end + 1)}
    fair = optimize.brentq(
        lambda r: sum(c * rates.discountBond(start, t, r) for t, c in coupons.items()) - 1, -1, 1
    )
    price = sum(
        c * rates.discountBondOption(ql.Option.Put, rates.discountBond(start, t, fair), start, t)
        for t, c in coupons.items()
    )
    annuity = sum(today.discount(float(t)) for t in coupons)
    forward = (today.discount(float(start)) - today.discount(float(end))) / annuity
    terms = ql.Option.Call, strike, forward, start, price / annuity
    return price, ql.bachelierBlackFormulaImpliedVol(*terms)
