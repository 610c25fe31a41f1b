"""An autocallable in ORE's script engine, under Heston with QE steps.

It runs as a program of its own, since ORE brings its own QuantLib: it reads the case as JSON, and
prints the price and the seconds taken. Setting the market up is timed apart, and left out.
"""

import json
import sys
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import ORE

_TODAY = date(2024, 1, 2)
_SCRIPT = """
NUMBER d, level, owed, alive;
alive = 1;
FOR d IN (1, SIZE(Dates), 1) DO
  level = Underlying(Dates[d]) / 100;
  owed = owed + Coupon;
  IF alive == 1 AND level >= 0.8 THEN
    value = value + PAY(100 * owed, Dates[d], Dates[d], Currency);
    owed = 0;
  END;
  IF alive == 1 AND level >= 1 THEN
    value = value + PAY(100, Dates[d], Dates[d], Currency);
    alive = 0;
  END;
END;
IF level >= Barrier THEN level = 1; END;
value = value + alive * PAY(100 * level, Dates[SIZE(Dates)], Dates[SIZE(Dates)], Currency);
"""


def _xml(tag: str, *parts: object, **fields: object) -> str:
    name = tag.split(maxsplit=1)[0]
    inner = [*map(str, parts), *(_xml(field, value) for field, value in fields.items())]
    return f"<{tag}>{''.join(inner)}</{name}>"


def _parameters(tag: str, **values: object) -> str:
    return _xml(tag, *(_xml(f'Parameter name="{name}"', value) for name, value in values.items()))


def _engine(case: dict[str, Any], paths: int) -> str:
    model = case["model"]
    values = (
        model["theta"],
        model["kappa"],
        model["sigma"],
        case["asset"]["correlation"],
        model["x0"],
    )
    heston = {
        "InitialValues": ",".join(map(str, values)),
        "FixedValues": "Y,Y,Y,Y,Y",
        "ProcessDiscretization": "QuadraticExponentialMartingale",
        "QuantoProcessDiscretization": "FullTruncation",
        "CalibrationExpiries": "1Y",
        "CalibrationMethod": "ConstantBestFit",
        "MaximumInitialValues": "1,20,3,1,1",
        "RelaxedFellerConstraint": 0,
        "MaxCalibrationAttempts": 0,
        "EarlyExitThreshold": 1,
        "MaxAcceptableError": 1,
    }
    product = _xml(
        'Product type="ScriptedTrade"',
        _xml("Model", "Generic"),
        _parameters(
            "ModelParameters",
            Model="Heston",
            BaseCcy="EUR",
            EnforceBaseCcy="false",
            FullDynamicFx="false",
            GridCoarsening="",
        ),
        _xml("Engine", "Generic"),
        _parameters(
            "EngineParameters",
            Engine="MC",
            Samples=paths,
            SequenceType="MersenneTwister",
            RegressionOrder=2,
            Interactive="false",
            TimeStepsPerYear=round(1 / case["dt_max"]),
            **{f"Heston.{name}": value for name, value in heston.items()},
        ),
    )
    return _xml("PricingEngines", product)


def _trade(item: dict[str, Any]) -> str:
    dates = (_xml("Date", _TODAY + timedelta(round(365 * t))) for t in item["lists"]["dates"])
    schedule = _xml("Dates", Calendar="NullCalendar", Dates="".join(dates))
    data = _xml(
        "Data",
        _xml("Event", Name="Dates", ScheduleData=schedule),
        *(_xml("Number", Name=n.title(), Value=value) for n, value in item["constants"].items()),
        _xml("Index", Name="Underlying", Value="EQ-ASSET"),
        _xml("Currency", Name="Currency", Value="EUR"),
    )
    script = _xml("Script", Code=f"<![CDATA[{_SCRIPT}]]>", NPV="value")
    envelope = _xml("CounterParty", "A") + _xml("NettingSetId", "A")
    terms = {"TradeType": "ScriptedTrade", "Envelope": envelope, "ScriptedTradeData": script + data}
    return _xml("Portfolio", _xml('Trade id="note"', **terms))


def _quotes(case: dict[str, Any]) -> dict[str, float]:
    """The volatility is only there to be found: every parameter of the model is fixed."""
    return {
        "ZERO/RATE/EUR/EUR/A365/10Y": case["asset"]["rate"],
        "EQUITY/PRICE/ASSET/EUR": case["asset"]["spot"],
        "EQUITY_OPTION/RATE_LNVOL/ASSET/EUR/10Y/ATMF": 0.2,
    }


def _set_market(inputs: Any, case: dict[str, Any]) -> None:
    rate, spot, volatility = _quotes(case)
    common = {"CurveDescription": "", "Currency": "EUR", "DayCounter": "A365"}
    zero = _xml(
        "Zero",
        Id="ZERO",
        TenorBased="true",
        DayCounter="A365",
        Compounding="Continuous",
        CompoundingFrequency="Annual",
        TenorCalendar="NullCalendar",
    )
    direct = _xml("Direct", Type="Zero", Quotes=_xml("Quote", rate), Conventions="ZERO")
    curves = _xml(
        "CurveConfiguration",
        YieldCurves=_xml(
            "YieldCurve",
            CurveId="EUR",
            DiscountCurve="",
            Segments=direct,
            YieldCurveDayCounter="A365",
            **common,
        ),
        EquityCurves=_xml(
            "EquityCurve",
            CurveId="ASSET",
            ForecastingCurve="EUR",
            Type="NoDividends",
            SpotQuote=spot,
            Calendar="NullCalendar",
            **common,
        ),
        EquityVolatilities=_xml(
            "EquityVolatility",
            CurveId="ASSET",
            VolatilityConfig=_xml("Constant", Quote=volatility),
            **common,
        ),
    )
    parts = {
        "DiscountingCurves": _xml('DiscountingCurve currency="EUR"', "Yield/EUR/EUR"),
        "EquityCurves": _xml('EquityCurve name="ASSET"', "Equity/EUR/ASSET"),
        "EquityVolatilities": _xml('EquityVolatility name="ASSET"', "EquityVolatility/EUR/ASSET"),
    }
    inputs.setConventions(_xml("Conventions", zero))
    inputs.setCurveConfigs(curves)
    inputs.setTodaysMarketParams(
        _xml(
            "TodaysMarket",
            _xml('Configuration id="default"'),
            *(_xml(f'{tag} id="default"', part) for tag, part in parts.items()),
        )
    )


def _price(case: dict[str, Any], paths: int, folder: str) -> tuple[float, float]:
    """And the seconds that it took."""
    inputs = ORE.InputParameters()
    inputs.setAsOfDate(str(_TODAY))
    inputs.setBaseCurrency("EUR")
    inputs.setResultsPath(folder)
    inputs.setEntireMarket(True)
    inputs.setAllFixings(True)
    inputs.setBuildFailedTrades(False)
    _set_market(inputs, case)
    inputs.setPricingEngine(_engine(case, paths))
    inputs.setPortfolio(_trade(case["instruments"][0]))
    inputs.insertAnalytic("NPV")
    app, started = ORE.OREApp(inputs, f"{folder}/log", 3), time.perf_counter()
    quotes = [f"{_TODAY} {name} {value}" for name, value in _quotes(case).items()]
    app.run(ORE.StrVector(quotes), ORE.StrVector([]))
    seconds = time.perf_counter() - started
    if (log := Path(folder, "log")).exists() and '"category": "Error"' in log.read_text():
        raise SystemExit(log.read_text())
    report = app.getReport("npv")
    column = [report.header(k) for k in range(report.columns())].index("NPV")
    return report.dataAsReal(column)[0], seconds


if __name__ == "__main__":
    case = json.load(sys.stdin)
    with tempfile.TemporaryDirectory() as folder:
        setting_up = min(_price(case, 16, folder)[1] for _ in range(2))
        value, seconds = min(
            (_price(case, case["paths"], folder) for _ in range(3)), key=lambda run: run[1]
        )
    print(json.dumps({"value": value, "seconds": seconds - setting_up}))
