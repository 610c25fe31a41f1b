"""Yield curves in each layout, and the bootstrap of par yields."""

import math
from datetime import date, timedelta

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given, settings
from hypothesis import strategies as st

from api_tests.readers.files import (
    WORKBOOKS,
    Percent,
    as_csv,
    assert_refused,
    counts,
    messages,
    read,
    turned,
)
from service.contract.market.curve import Curve
from service.readers.curve.par import zero_rates_from_par
from service.readers.tenors import tenor_in

TENORS, TIMES = ["3M", "6M", "1Y", "5Y", "10Y"], [0.25, 0.5, 1, 5, 10]
RATES, OLDER = [-0.12, 0.25, 1.5, 2.75, 3.125], [1, 2, 3, 4, 5]
CURVE = {"times": TIMES, "zero_rates": [float(f"{rate}e-2") for rate in RATES]}
ZERO = {"rates": "zero", "unit": "percent"}
TODAY = date(2024, 1, 31)


def down(tenors=TENORS, head=("Tenor", "Rate"), rates=RATES):
    return [list(head), *map(list, zip(tenors, rates, strict=True))]


def sdmx(kinds=("SR",), days=(("2024-01-30", OLDER), ("2024-01-31", RATES))):
    return [
        ["KEY", "FREQ", "DATA_TYPE_FM", "TIME_PERIOD", "OBS_VALUE", "TIME_FORMAT", "DECIMALS"]
    ] + [
        [f"YC.B.U2.4F.{kind}_{tenor}", "B", f"{kind}_{tenor}", day, rates[k], "P1D", 6]
        for kind in kinds
        for k, tenor in sorted(enumerate(TENORS), key=lambda pair: pair[1])
        for day, rates in days
    ]


CLEAN = as_csv(down())
HISTORY = [
    ["Date", "3 Mo", "6 Mo", "1 Yr", "5 Yr", "10 Yr"],
    ["02/01/2024", *["ND"] * 5],
    ["01/31/2024", *RATES],
    ["01/30/2024", *OLDER],
]
DESCRIBED = [
    [
        "Description",
        *(
            f"Yield at {n} constant maturity, in %"
            for n in ("3-month", "6-month", "1-year", "5-year", "10-year")
        ),
    ],
    ["Multiplier:", *[1] * 5],
    ["Time Period", *(f"CODE{k}_N.B" for k in range(5))],
    ["2024-01-30", *OLDER],
    ["2024-01-31", *RATES],
]
SAME = {
    "a tenor in each row": CLEAN,
    "no header, longest first": as_csv(down()[:0:-1]),
    "years": as_csv(down(TIMES, ("Maturity", "Rate"))),
    "years, with no header": as_csv(down(TIMES)[1:]),
    "months": as_csv(down([3, 6, 12, 60, 120], ("Term (months)", "Rate"))),
    "months in a title": "Maturity in months\n"
    + as_csv([["Date", 3, 6, 12, 60, 120], [TODAY, *RATES]]),
    "months in a name": as_csv(down([3, 6, 12, 60, 120], ("Maturity_M", "Rate"))),
    "units in a column": as_csv(
        [
            ["Term", "Unit", "Rate"],
            *zip([3, 6, 1, 5, 10], ["MO"] * 2 + ["YR"] * 3, RATES, strict=True),
        ]
    ),
    "an index, and years too": as_csv(
        [["", "Tenor", "Years", "Zero rate"], *zip(range(5), TENORS, TIMES, RATES, strict=True)]
    ),
    "German": as_csv(down(["3 Monate", "6 Monate", "1 Jahr", "5 Jahre", "10 Jahre"]), ";").replace(
        ".", ","
    ),
    "spaces": CLEAN.replace(",", "   ").replace("M ", " Mo ").replace("Y ", " Yr "),
    "titles and a footer": f"Swaps against 6M Euribor\nAs of 2024-01-31\n\n{CLEAN}\nA bank\n",
    "a missing tenor": CLEAN + "30Y,NA\n",
    "a tenor in each column": as_csv([TENORS, RATES]),
    "years across": as_csv(turned(down(TIMES, ("Maturity", "Rate")))),
    "a history": as_csv(HISTORY),
    "a history under years": as_csv([["years:", *TIMES], *HISTORY[1:]]),
    "a history, turned": as_csv(turned(HISTORY)),
    "a history in day numbers": as_csv([HISTORY[0], [45321, *OLDER], [45322, *RATES]]),
    "tenors in descriptions": as_csv(DESCRIBED),
    "a row for each day and tenor": as_csv(sdmx()),
}


@pytest.mark.parametrize("name", SAME)
def test_every_layout_gives_the_same_curve_with_no_guess(name):
    answer = read("curve", SAME[name], **ZERO)
    assert (answer["curve"], messages(answer, "guess")) == (CURVE, "")


@pytest.mark.parametrize("kind", WORKBOOKS)
def test_a_history_in_a_workbook(kind):
    rows = [["Yields"], [], ["", "Date", *TENORS], ["", TODAY, *map(Percent, CURVE["zero_rates"])]]
    assert read("curve", WORKBOOKS[kind]({"a": rows}), **ZERO)["curve"] == CURVE


@pytest.mark.parametrize("name", ["a history", "a history, turned", "a row for each day and tenor"])
def test_an_earlier_day(name):
    answer = read("curve", SAME[name], date="2024-01-30", **ZERO)
    assert answer["curve"]["zero_rates"] == [0.01, 0.02, 0.03, 0.04, 0.05]
    assert "curve of 2024-01-30" in messages(answer, "read")


def test_one_of_several_kinds_of_rate():
    content = as_csv(sdmx(("SR", "IF")))
    assert_refused("curve", content, ZERO, "", "where=DATA_TYPE_FM:SR_*")
    assert read("curve", content, where="DATA_TYPE_FM:SR_*", **ZERO)["curve"] == CURVE


DAYS = [-1, 30, 400, 4000, 12000]
MATURITIES = [TODAY + timedelta(days) for days in DAYS]


@pytest.mark.parametrize(
    ("content", "query"),
    [
        (as_csv(down(MATURITIES, ("Date", "Rate"))), {"valuation_date": "2024-01-31"}),
        ("As of,31 January 2024\n" + as_csv(down(f"{day:%m/%d/%y}" for day in MATURITIES)), {}),
        (as_csv(turned(down(MATURITIES, ("Maturity", "Rate")))), {"valuation_date": "2024-01-31"}),
        (as_csv([["Date", "Maturity", "Rate"], *([TODAY, *r] for r in down(MATURITIES)[1:])]), {}),
    ],
)
def test_dates_become_years_of_365_days(content, query):
    answer = read("curve", content, **ZERO | query)
    assert answer["curve"] == {
        "times": [d / 365 for d in DAYS[1:]],
        "zero_rates": CURVE["zero_rates"][1:],
    }
    assert counts(answer) == {"expired": 1}


def test_weeks():
    assert read("curve", "Weeks,Rate\n4,4\n52,5\n", **ZERO)["curve"]["times"] == [
        28 / 365,
        364 / 365,
    ]


@pytest.mark.parametrize(("column", "times"), [("USD", [1, 2]), ("EUR", [0.5, 1, 2])])
def test_curves_side_by_side_have_their_own_tenors(column, times):
    content = "Tenor,USD,Tenor,EUR\n1Y,4,6M,3\n2Y,4.1,1Y,3.1\n,,2Y,3.2\n"
    assert read("curve", content, column=column, **ZERO)["curve"]["times"] == times


def test_annual_rates_and_discounts():
    annual = Curve(**read("curve", CLEAN, rates="annual", unit="percent")["curve"])
    assert math.exp(-annual.accrued(10)) == pytest.approx(1.03125**-10, rel=1e-14)
    content = "Years,Zero rate,Discount factor\n0,2,1\n1,2,0.98\n2,2,0.96\n"
    answer = read("curve", content, rates="discount", unit="percent")
    assert answer["curve"] == {"times": [1, 2], "discounts": [0.98, 0.96]}


@pytest.mark.parametrize(
    ("text", "years"),
    [
        ("1.5 Month", 0.125),
        ("1Y6M", 1.5),
        ("SR_10Y3M", 10.25),
        ("2W", 14 / 365),
        ("O/N", 1 / 365),
        ("DGS3MO", 0.25),
        ("DGS10", 10),
        ("BC_30YEAR", 30),
        (".25Y", 0.25),
        ("YC.B.10Y", 10),
        ("1/4 Year", 0.25),
        ("1 1/2 years", 1.5),
        ("1,825 days", 5),
        ("5Y5Y", None),
        ("1-3Y", None),
        ("1D change", None),
        ("10Y-2Y", None),
        ("2024M01", None),
        ("3 March", None),
        ("5 million", None),
    ],
)
def test_tenors(text, years):
    assert tenor_in(text) == years


TWO = as_csv([["Tenor", "EUR", "USD"], *zip(TENORS, RATES, OLDER, strict=True)])
STACKED = as_csv([["Currency", "Tenor", "Rate"], *([c, *r] for c in "AB" for r in down()[1:])])
REFUSED = {
    "no unit": (CLEAN, {"unit": None}, "/query/unit", "percent"),
    "percentages as decimals": (CLEAN, {"unit": "decimal"}, "/query/unit", "312%"),
    "rates as discounts": (CLEAN, {"rates": "discount"}, "/query/rates", "'-0.12'"),
    "two columns": (TWO, {}, "/query/column", "'EUR', 'USD'"),
    "a spread": (TWO.replace("USD", "Zero spread"), {}, "/query/column", "'Zero spread'"),
    "two curves stacked": (STACKED, {}, "/query/where", "'Currency:A', 'Currency:B'"),
    "a repeated tenor": (CLEAN + "12M,1.6\n", {}, "", "line 4, column 1 and line 7"),
    "a mistyped tenor": (CLEAN.replace("10Y", "1OY"), {}, "", "line 6, column 1: '1OY'"),
    "a tenor without its unit": (CLEAN.replace("5Y", "5"), {}, "", "line 5"),
    "a row without a tenor": (CLEAN.replace("1Y", ""), {}, "", "line 4"),
    "a mistyped rate": (CLEAN.replace("2.75", "2.7S"), {}, "", "line 5, column 2: '2.7S'"),
    "bare decimal commas": (CLEAN.replace(".", ","), {"column": "Rate"}, "", "decimal comma"),
    "days as years": (as_csv(down([30, 90, 180, 365, 730])), {}, "", "over 100 years"),
    "no valuation date": (as_csv(down(MATURITIES)), {}, "/query/valuation_date", "is required"),
    "no such day": (SAME["a history"], {"date": "2024-02-01"}, "/query/date", "2024-01-31"),
    "a day of no history": (CLEAN, {"date": "2024-02-01"}, "/query/date", "undated"),
    "a mistyped day": (SAME["a history"].replace("01/31", "01/32"), {}, "", "line 3, column 1"),
    "a repeated day": (as_csv([*HISTORY, HISTORY[2]]), {}, "", "line 3, line 5"),
    "day or month": (as_csv([HISTORY[0], ["01/02/2024", *RATES]]), {}, "/query/date_order", "dmy"),
    "no par curve": ("1Y,1\n10Y,1\n11Y,60\n", {"rates": "par"}, "", "line 3, column 2: '60'"),
    "no tenors": ("a,b\nc,d\n", {}, "", "no tenors"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_refusal_names_its_cause(name):
    content, query, pointer, words = REFUSED[name]
    assert_refused("curve", content, ZERO | query, pointer, words)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (as_csv(down([1, 3, 6, 12, 24])), "read as years"),
        (as_csv(down([1, 2, 3, 5, 10])), "read as years"),
        (as_csv(down(head=("Tenor", "Rate (bp)"))), "basis points"),
        (as_csv(down(head=("Tenor", "Par yield"))), "say otherwise"),
        (CLEAN + "Swap 30Y vs 6M,3\n", "Left out 'Swap 30Y vs 6M'"),
        (CLEAN.replace("3M", "SW"), "Left out 'SW'"),
        (as_csv(down([30, 90, 365, "1,825", "3,650"], ("Days", "Rate"))), "read as 1825 days"),
        (as_csv(down(rates=CURVE["zero_rates"])), "Is the unit decimal?"),
    ],
)
def test_what_could_be_read_otherwise_is_told(content, words):
    assert words in messages(read("curve", content, **ZERO), "guess")


def quantlib_zero_rates(months, yields):
    today, days = ql.Date(15, 1, 2024), ql.Thirty360(ql.Thirty360.BondBasis)
    ql.Settings.instance().evaluationDate = today
    helpers = []
    for count, coupon in zip(months, yields, strict=True):
        end = today + ql.Period(count, ql.Months)
        schedule = ql.MakeSchedule(today, end, ql.Period("6M"), backwards=True)
        par = ql.QuoteHandle(ql.SimpleQuote(100))
        helpers.append(ql.FixedRateBondHelper(par, 0, 100, schedule, [coupon], days))
    curve = ql.PiecewiseLogLinearDiscount(today, helpers, days)
    return [-math.log(curve.discount(count / 12)) / (count / 12) for count in months]


@pytest.mark.parametrize("level", [-0.6, 2, 14])
def test_a_par_curve_agrees_with_quantlib(level):
    months = [1, 3, 6, 9, 12, 21, 36, 84, 120, 360]
    yields = [round(level + 1.2 * (1 - math.exp(-n / 40)) - 0.2 * (n == 6), 3) for n in months]
    content = as_csv(down([f"{n}M" for n in months], rates=yields))
    found = read("curve", content, rates="par", unit="percent")["curve"]["zero_rates"]
    assert found == pytest.approx(quantlib_zero_rates(months, [y / 100 for y in yields]), abs=1e-9)


@settings(max_examples=40)
@given(st.dictionaries(st.integers(1, 14_600), st.floats(-0.02, 0.2), min_size=1, max_size=8))
def test_the_par_yields_of_any_curve_give_it_back(forwards):
    times = np.array(sorted(forwards)) / 365
    accrued = np.cumsum(np.diff(times, prepend=0) * [forwards[day] for day in sorted(forwards)])

    def par_yield(maturity):
        dates = np.arange(maturity, 1e-9, -0.5)[::-1]
        discounts = np.exp(-np.interp(dates, [0, *times], [0, *accrued]))
        return (1 - discounts[-1]) / (np.diff(dates, prepend=0) @ discounts)

    found = zero_rates_from_par(times.tolist(), list(map(par_yield, times)))
    assert found == pytest.approx(accrued / times, abs=1e-10)
