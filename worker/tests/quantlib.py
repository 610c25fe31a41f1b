"""QuantLib's Heston engines, as an independent check."""

import QuantLib as ql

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
