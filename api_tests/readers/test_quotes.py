"""Option chains in each layout, made from known forwards, discounts and volatilities."""

import math
from datetime import date, timedelta
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import pytest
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
from service.contract.calibration.request import CalibrationRequest
from service.contract.limits import Limits
from service.contract.market.model import Asset
from service.contract.problems import ProblemError

TODAY, SPOT, NORMAL = date(2024, 1, 31), 2000, NormalDist()
GIVEN = {"spot": SPOT, "valuation_date": str(TODAY)}
STRIKES = [1700, 1800, 1900, 2000, 2100, 2200.5]


class Point(NamedTuple):
    days: int
    strike: float

    @property
    def day(self):
        return TODAY + timedelta(self.days)

    @property
    def years(self):
        return self.days / 365

    @property
    def discount(self):
        return math.exp(-(0.03 + 0.01 * self.years) * self.years)

    @property
    def forward(self):
        return SPOT * math.exp(-0.015 * self.years) / self.discount

    @property
    def volatility(self):
        return round(0.25 - 0.2 * math.log(self.strike / SPOT) - 0.01 * self.years, 4)

    def price(self, side, volatility=None):
        sign, total = (
            (1 if side == "call" else -1),
            (volatility or self.volatility) * self.years**0.5,
        )
        d = math.log(self.forward / self.strike) / total + total / 2
        legs = self.forward * NORMAL.cdf(sign * d) - self.strike * NORMAL.cdf(sign * (d - total))
        return sign * self.discount * legs

    def market(self, side):
        return [self.price(side) - 0.25, self.price(side) + 0.25]

    def name(self, side):
        return f"IDX{self.day:%y%m%d}{side[0].upper()}{self.strike * 1000:08.0f}"

    @property
    def side(self):
        return "call" if self.strike >= self.forward else "put"


DAYS = [45, 200, 730]
POINTS = [Point(days, strike) for days in DAYS for strike in STRIKES]
OPTIONS = [(p, side) for p in POINTS for side in ("call", "put")]
TITLES = [["AN INDEX", f"Last: {SPOT}", "Change: -4"], ["Date: 31 January 2024 at 16:15 GMT-4"]]
LONG = [["Expiry", "Strike", "Type", "Bid", "Ask"]] + [
    [p.day, p.strike, side, *p.market(side)] for p, side in OPTIONS
]
SIDES = [[p.day, *p.market("call"), p.strike, *p.market("put")] for p in POINTS]
EXCHANGE = [
    *TITLES,
    [
        "Expiration Date",
        "Calls",
        "Last Sale",
        "Bid",
        "Ask",
        "IV",
        "Strike",
        "Puts",
        "Last Sale",
        "Bid",
        "Ask",
        "IV",
    ],
    *(
        [
            f"{p.day:%a %b %d %Y}",
            p.name("call"),
            1,
            *p.market("call"),
            0,
            p.strike,
            p.name("put"),
            1,
            *p.market("put"),
            0,
        ]
        for p in POINTS
    ),
]


def german(rows):
    def spell(value):
        if isinstance(value, int | float):
            return f"{value:,.10f}".rstrip("0").rstrip(".").translate(str.maketrans(".,", ",."))
        return f"{value:%d.%m.%Y}" if isinstance(value, date) else value

    return as_csv([list(map(spell, row)) for row in rows], ";")


PRICES = {
    "a row for each option": (as_csv(LONG), GIVEN),
    "a row of totals": (as_csv([*LONG, ["Total", 70203, "", 4000, 4018]]), GIVEN),
    "names of the asset": (
        as_csv([["Underlying", "Ticker", *LONG[0]], *(["IDX", "I", *row] for row in LONG[1:])]),
        GIVEN,
    ),
    "in any order": (as_csv([LONG[0], *LONG[:0:-1]]), GIVEN),
    "German, with thousands": (german(LONG), GIVEN),
    "spaces": (as_csv(LONG).replace(",", "  "), GIVEN),
    "an exchange's": (as_csv(EXCHANGE), {}),
    "a vendor's": (
        as_csv(
            [
                [
                    "quote_date",
                    "underlying_price",
                    "exdate",
                    "cp_flag",
                    "strike_price",
                    "best_bid",
                    "best_offer",
                ]
            ]
            + [[TODAY, SPOT, f"{p.day:%Y%m%d}", s[0], p.strike, *p.market(s)] for p, s in OPTIONS]
        ),
        {},
    ),
    "only the options' names": (
        as_csv(
            [
                ["contractSymbol", "lastPrice", "bid", "ask"],
                *([p.name(s), 1, *p.market(s)] for p, s in OPTIONS),
            ]
        ),
        GIVEN,
    ),
    "named sides": (
        as_csv([["Expiry", "Call Bid", "Call Ask", "Strike", "[P_BID]", "[P_ASK]"], *SIDES]),
        GIVEN,
    ),
    "puts first, said above": (
        as_csv(
            [["", "PUTS", "", "", "CALLS"], ["Expiry", "Bid", "Ask", "Strike", "Bid", "Ask"]]
            + [[r[0], *r[4:], r[3], *r[1:3]] for r in SIDES]
        ),
        GIVEN,
    ),
    "each expiry once": (
        as_csv(
            [["Expiry", "Bid", "Ask", "Strike", "Bid", "Ask"]]
            + [[r[0] if r[3] == STRIKES[0] else "", *r[1:]] for r in SIDES]
        ),
        GIVEN,
    ),
    "prices, and days": (
        as_csv(
            [
                ["DTE", "K", "Call", "Put"],
                *([p.days, p.strike, p.price("call"), p.price("put")] for p in POINTS),
            ]
        ),
        {"spot": SPOT},
    ),
    "one side, with forwards": (
        as_csv(
            [["T", "Strike", "Type", "Price", "Forward", "Discount"]]
            + [[p.years, p.strike, p.side, p.price(p.side), p.forward, p.discount] for p in POINTS]
        ),
        {"spot": SPOT},
    ),
    **{kind: (write({"a": TITLES + LONG}), {}) for kind, write in WORKBOOKS.items()},
}


def assert_points(answer, field, values):
    request = CalibrationRequest.model_validate(answer)
    assert [(q.expiry, q.strike) for q in request.quotes] == [(p.years, p.strike) for p in POINTS]
    assert [getattr(q, field) for q in request.quotes] == pytest.approx(values, rel=1e-9)
    for p in POINTS:
        found = request.asset.forward(p.years), request.asset.discount(p.years)
        assert found == pytest.approx((p.forward, p.discount), rel=1e-9)
    assert (request.asset.spot, messages(answer, "guess")) == (SPOT, "")


@pytest.mark.parametrize("name", PRICES)
def test_prices_in_every_layout_give_the_forwards_and_the_side_out_of_the_money(name):
    answer = read("quotes", PRICES[name][0], **PRICES[name][1])
    assert_points(answer, "price", [p.price(p.side) for p in POINTS])
    assert [quote["option"] for quote in answer["quotes"]] == [p.side for p in POINTS]


def grid(corner="Expiry", time=lambda p: p.day, strikes=STRIKES, cell=float):
    firsts = [Point(days, 1) for days in DAYS]
    return [[corner, "Forward", *strikes, "Discount"]] + [
        [time(p), p.forward, *(cell(p._replace(strike=k).volatility) for k in STRIKES), p.discount]
        for p in firsts
    ]


VOLATILITIES = {
    "strikes across": as_csv(grid()),
    "strikes down": as_csv(turned(grid("Strike"))),
    "years, and no corner": as_csv(grid("", lambda p: p.years)),
    "years across": as_csv(turned(grid("", lambda p: p.years))),
    "days across": as_csv(turned(grid("Strike \\ Days", lambda p: p.days))),
    "tenors": as_csv(grid("", lambda p: f"{p.days}D")),
    "percentages of the spot": as_csv(grid(strikes=[Percent(k / SPOT) for k in STRIKES])),
    "titles": as_csv([["Spot", SPOT, "As of", TODAY], [], *grid()]),
    "titles, and strikes down": as_csv([["As of", TODAY], [], *turned(grid("Strike"))]),
    "percentages, said above": "By moneyness\n" + as_csv(grid(strikes=[k / 20 for k in STRIKES])),
    "German": german(grid()),
    "a row for each": as_csv(
        [["Maturity", "Strike", "Implied Vol", "Rate", "Dividend yield"]]
        + [[p.day, p.strike, p.volatility, 0.03 + 0.01 * p.years, 0.015] for p in POINTS]
    ),
    **{kind: write({"a": turned(grid(cell=Percent))}) for kind, write in WORKBOOKS.items()},
}


@pytest.mark.parametrize("name", VOLATILITIES)
def test_volatilities_in_every_layout(name):
    answer = read("quotes", VOLATILITIES[name], unit="decimal", **GIVEN)
    assert_points(answer, "implied_volatility", [p.volatility for p in POINTS])


BARE = as_csv([[row[0], *row[2:-1]] for row in grid(cell=lambda v: round(100 * v, 2))])


def test_a_grid_without_forwards_takes_the_rates_given_or_tells_its_guess():
    guessed = read("quotes", BARE, unit="percent", **GIVEN)
    assert guessed["asset"] == {"spot": SPOT, "rate": 0, "dividend": 0}
    assert "Give rate" in messages(guessed, "guess")
    answer = read("quotes", BARE, unit="percent", rate=0.03, dividend=0.01, **GIVEN)
    assert answer["asset"] == {"spot": SPOT, "rate": 0.03, "dividend": 0.01}
    assert (answer["quotes"], messages(answer, "guess")) == (guessed["quotes"], "")


def test_one_word_in_the_corner_may_name_either_axis():
    answer = read("quotes", as_csv(grid("Days", lambda p: p.days)), unit="decimal", **GIVEN)
    assert "as in Days / Strike" in messages(answer, "guess")
    assert answer["quotes"][0]["expiry"] == 45 / 365


def test_a_heading_may_make_strikes_relative():
    content = "Expiry,Strike (%),IV\n1M,90,22%\n1M,110,19%\n"
    assert [quote["strike"] for quote in read("quotes", content, spot=250)["quotes"]] == [225, 275]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("Expiry,Strike,IV\n1Y,900,22\n1Y,1000,20\n", "one side of the spot"),
        ("Expiry,Strike,Vol\n1Y,1900,22\n1Y,2000,20\n", "may be volumes"),
        ("Expiry,Strike,IV,Rate\n1Y,2000,22%,0.03\n", "as up to 0.03%"),
    ],
)
def test_what_may_mean_something_else_is_told(content, words):
    assert words in messages(read("quotes", content, unit="percent", **GIVEN), "guess")


def test_the_notes_count_what_was_left_out_and_why():
    day = POINTS[0].day
    bad = [
        [TODAY, 2000, "call", 1, 2],
        [TODAY - timedelta(1), 2000, "put", 1, 2],
        [day, 3000, "call", 0, 0.05],
        [day, 3100, "call", "", 0.05],
        [day, 3200, "call", "-", 0.05],
        [day, 2150, "call", 21, 20],
        [day, 2250, "call", 2500, 2501],
        [day, 2350, "put", 100, 101],
        [day, 2450, "call", "", ""],
    ]
    answer = read("quotes", as_csv(LONG + bad), **GIVEN)
    assert_points(answer, "price", [p.price(p.side) for p in POINTS])
    assert counts(answer) == {
        "expired": 2,
        "no_bid": 3,
        "crossed": 1,
        "outside_bounds": 2,
        "missing": 1,
        "in_the_money": 18,
    }


def test_a_weight_is_one_over_the_square_of_the_spread_in_volatility():
    widths = {p: 1e-4 * (1 + k % 3) for k, p in enumerate(POINTS)}
    rows = [
        [p.day, p.strike, s, *(p.price(s, p.volatility + n * widths[p]) for n in (-1, 1))]
        for p, s in OPTIONS
    ]
    content, expected = as_csv([LONG[0], *rows]), np.array(list(widths.values())) ** -2
    found = [quote["weight"] for quote in read("quotes", content, **GIVEN)["quotes"]]
    assert found == pytest.approx(expected / expected.mean(), rel=1e-4)
    assert "weight" not in read("quotes", content, weights="equal", **GIVEN)["quotes"][0]


def test_a_stale_price_does_not_move_the_forward():
    rows = [
        [*row[:3], row[3] + 30, row[4] + 30] if row[1:3] == [1700, "call"] else row for row in LONG
    ]
    assert_points(read("quotes", as_csv(rows), **GIVEN), "price", [p.price(p.side) for p in POINTS])


def test_a_short_expiry_whose_ticks_hide_its_rate_takes_its_neighbours():
    short = [(Point(2, k), side) for k in range(1980, 2021, 10) for side in ("call", "put")]
    rows = [[p.day, p.strike, s, *(round(v * 20) / 20 for v in p.market(s))] for p, s in short]
    asset = Asset(**read("quotes", as_csv(LONG + rows), **GIVEN)["asset"])
    assert asset.rate_curve.zero_rates[0] == pytest.approx(0.03 + 0.01 * 45 / 365)
    assert asset.forward(2 / 365) == pytest.approx(Point(2, 1).forward, abs=0.05)  # a tick


def test_puts_that_may_be_exercised_early_are_told():
    def price(p, side):
        return p.price(side) + (side == "put") * p.price(side) ** 2 / 5000

    rows = [[p.day, p.strike, side, price(p, side)] for p, side in OPTIONS]
    answer = read("quotes", as_csv([["Expiry", "Strike", "Type", "Price"], *rows]), **GIVEN)
    assert "bends in the strike" in messages(answer, "guess")


def test_calls_alone_are_all_kept():
    calls = as_csv([row for row in LONG if row[2] != "put"])
    assert len(read("quotes", calls, rate=0.035, dividend=0.015, **GIVEN)["quotes"]) == len(POINTS)


def test_a_chain_is_thinned_to_what_a_fit_takes():
    answer = read("quotes", as_csv(LONG), Limits(max_quotes=9), **GIVEN)
    assert [quote["expiry"] for quote in answer["quotes"]] == [
        d / 365 for d in DAYS for _ in range(3)
    ]
    assert counts(answer)["thinned"] == 9
    assert (
        len(read("quotes", as_csv(LONG), Limits(max_quotes=9), max_quotes=99, **GIVEN)["quotes"])
        == 18
    )


def test_a_file_saved_on_a_weekend_says_so():
    answer = read("quotes", as_csv(EXCHANGE).replace("31 January", "4 February"))
    assert "Sunday. If the prices are Friday's, give valuation_date=2024-02-02" in messages(
        answer, "guess"
    )


CLEAN = as_csv(LONG)
REFUSED = {
    "no spot": (CLEAN, {"spot": None}, "/query/spot", "is required"),
    "another asset's spot": (CLEAN, {"spot": 1500}, "/query/spot", "far from the forward"),
    "no valuation date": (CLEAN, {"valuation_date": None}, "/query/valuation_date", "is required"),
    "all expired": (CLEAN, {"valuation_date": "2030-01-01"}, "", "36 options that expire"),
    "no unit": (BARE, {}, "/query/unit", "is required"),
    "percentages as decimals": (BARE, {"unit": "decimal"}, "/query/unit", "Is it percent"),
    "no type": (as_csv([r[:2] + r[3:] for r in LONG]), {}, "", "calls from puts"),
    "no expiry": (as_csv([r[1:] for r in LONG]), {}, "", "no column headed Expiry"),
    "an unknown type": (CLEAN.replace("put", "future", 1), {}, "", "line 3: 'future'"),
    "a mistyped strike": (CLEAN.replace(",1700,", ",17OO,", 1), {}, "", "line 2: '17OO'"),
    "a missing strike": (CLEAN.replace(",1700,", ",,", 1), {}, "", "line 2 has a value"),
    "a mistyped expiry": (CLEAN.replace("03-16", "03-61", 1), {}, "", "line 2"),
    "a month for an expiry": (CLEAN.replace("2024-03-16", "Mar-24"), {}, "", "names no day"),
    "day or month": ("Expiry,Strike,IV\n03/04/2025,2000,20%\n", {}, "/query/date_order", "mdy for"),
    "points or thousands": ("T;Strike;IV\n1;2.000;20%\n", {}, "/query/decimal_mark", "'2.000'"),
    "points and commas": (german(LONG).replace("2.200,5", "2200.5"), {}, "", "mixes"),
    "bare decimal commas": (CLEAN.replace(".", ","), {}, "", "decimal comma"),
    "sides swapped": (
        as_csv([["Expiry", "Put Bid", "Put Ask", "Strike", "Call Bid", "Call Ask"], *SIDES]),
        {},
        "",
        "swapped",
    ),
    "two prices": ("T,K,Type,Price,Settle\n1,2000,c,5,6\n", {}, "", "mean the same"),
    "two days": (
        as_csv([["Date", *LONG[0]], *([d, *r] for d in ("2024-01-30", TODAY) for r in LONG[1:])]),
        {},
        "/query/where",
        "'Date:2024-01-30', 'Date:2024-01-31'",
    ),
    "two assets": (
        as_csv(
            [["Symbol", *LONG[0]], *([name, *r] for name in ("CAC40", "DAX40") for r in LONG[1:])]
        ),
        {},
        "/query/where",
        "'Symbol:CAC40'",
    ),
    "no such values": (CLEAN, {"values": "volatility"}, "/query/values", "only bid_ask"),
    "deltas": (",25D,50D,75D\n1M,20%,19%,18%\n1Y,21%,20%,19%\n", {}, "", "is no strike"),
    "a grid without a strike": (BARE.replace("1700", "NA"), {}, "", "column 2 has volatilities"),
    "an open quote": ('T,K,IV,Note\n1,2000,20%,"a\n1,2100,0.2,3\n', {}, "", "quote left open"),
    "bare deltas": ("Delta,1M,3M\n25,22%,21%\n50,20%,20%\n", {}, "", "speaks of 'Delta'"),
    "of the forward": ("T \\ K/F,90%,100%\n1M,22%,21%\n1Y,20%,20%\n", {}, "", "speaks of 'K/F'"),
    "a grid of prices": ("Call prices\n" + BARE, {}, "", "speaks of 'Call prices'"),
    "which axis": (",10,20,30\n1,20%,19%,18%\n2,21%,20%,19%\n", {}, "", "cannot tell expiries"),
    "relative strikes": (
        ",0.9,1,1.1\n1M,20%,19%,18%\n1Y,21%,20%,19%\n",
        {},
        "/query/spot",
        "like 90%",
    ),
    "a series": ("Date,Rate\n2024-01-30,5\n2024-01-31,6\n", {}, "", "has no options"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_refusal_names_its_cause(name):
    content, query, pointer, words = REFUSED[name]
    assert_refused("quotes", content, GIVEN | query, pointer, words)


_AMOUNTS = st.one_of(st.floats(1e-9, 1e4), st.sampled_from([0, 0.05, 100, 2000, -1, 1e12]))


@settings(max_examples=60)
@given(
    st.lists(
        st.tuples(
            st.sampled_from([1, 45, 30_000]), _AMOUNTS, st.sampled_from("cp"), _AMOUNTS, _AMOUNTS
        ),
        max_size=12,
    )
)
def test_whatever_is_imported_can_be_fitted(extra):
    rows = [[TODAY + timedelta(days), abs(strike) or 1, *rest] for days, strike, *rest in extra]
    try:
        answer = read("quotes", as_csv(LONG + rows), **GIVEN)
    except ProblemError:
        return
    assert len(CalibrationRequest.model_validate(answer).quotes) >= 12
