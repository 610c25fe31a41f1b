"""Series as people download and save them."""

from datetime import date, timedelta
from functools import partial

import pytest

from api_tests.readers.files import as_csv, assert_refused, counts, messages, read, turned
from service.contract.problems import ProblemError

DAYS = [date(2023, 12, 20) + timedelta(7 * k) for k in range(8)]
RATES = ["5.07", "5.11", "4.98", "5.20", "5.31", "5.16", "5.02", "5.09"]
SERIES = {"dates": list(map(str, DAYS)), "values": [float(f"{rate}e-2") for rate in RATES]}


def lines(layout="{:%Y-%m-%d},{}", head="DATE,RATE", mark=".", step=1, days=DAYS):
    rows = [layout.format(d, r.replace(".", mark)) for d, r in zip(days, RATES, strict=True)]
    return "\n".join([*[head] * bool(head), *rows[::step], ""])


CLEAN = lines()
TITLES = (
    '"",SERIES.A,SERIES.A_FLAGS\nDecimals,2,\nlast update,2024-02-16 12:10:08,\n\n2023-12-19,.,No'
)
NUMBERS = [45280 + 7 * k for k in range(8)]
SERIALS = as_csv([["Date", "RATE"], *zip(NUMBERS, RATES, strict=True)])
JAPANESE = lines("{0.year}年{0.month}月{0.day}日,{1}", "日付,金利")
STACKED = lines(
    "{0:%m/%d/%Y},EFFR,4.5,90\n{0:%m/%d/%Y},SOFR,{1},", "Date,Rate Type,Rate (%),Volume", step=-1
)
SAME = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16, tabs": lines("{:%Y-%m-%d}\t{}", "DATE\tRATE").encode("utf-16"),
    "UTF-16, unmarked": CLEAN.encode("utf-16-le"),
    "German": lines("{:%d.%m.%Y};{}\r", "sep=;\r\nDatum;Zinssätze\r", ",").encode("cp1252"),
    "quoted decimal commas": lines('{:%Y/%m/%d},"{}"', mark=","),
    "titles, flags and a footer": lines("{:%Y-%m-%d},{},", TITLES) + "\nSource: a bank, 2024\n",
    "missing values": CLEAN + "2024-03-01,.\n2024-03-02,\n2024-03-03,NA\n2024-03-04\n",
    "newest first, month first": lines("{:%m/%d/%Y},{}", step=-1),
    "day first, short years": lines("{:%d/%m/%y},{}"),
    "month names": lines("{:%d-%b-%y},{}%"),
    "long dates": lines('"{:%A, %B %d, %Y}",{}'),
    "compact dates, no header": lines("{:%Y%m%d}, {}", head=""),
    "with times, dates last": lines("{1},{0:%Y-%m-%d}T00:00:00Z", "RATE,DATE"),
    "old line ends": CLEAN.replace("\n", "\r"),
    "year first, with month names": lines("{:%y-%b-%d},{}"),
    "dates of revisions": lines("2024-03-01,{:%Y-%m-%d},{}", "realtime,date,RATE"),
    "day numbers": SERIALS,
    "day numbers with times, newest first": as_csv(
        [["date", "r"]]
        + [[serial + 0.75, r] for serial, r in zip(NUMBERS[::-1], RATES[::-1], strict=True)]
    ),
    "Japanese": JAPANESE,
    "Japanese, in its code page": JAPANESE.encode("cp932"),
    "year, month and day": lines("{:%Y,%m,%d},{}", "Year,Month,Day,RATE"),
    "Bloomberg's missing values": CLEAN + "2024-03-01,#N/A N/A\n",
    "month, day and year": lines("{:%m,%d,%Y},{}", "Month,Day,Year,RATE"),
    "spaces": lines("{:%Y-%m-%d} {}", "DATE RATE"),
    "aligned, with titles": lines(
        "  {:%d %b %Y}   {:>8}", "Rates of 2024, in %\nDate     Bill rate"
    ),
    "spaces, times and decimal commas": lines("{:%d.%m.%Y} 00:00 {} %", "", ","),
    "dates across": as_csv(turned([["", "RATE"], *zip(DAYS, RATES, strict=True)])),
    "full-width digits": CLEAN.replace("5.07", "５.０７"),
}
WIDE = lines("{:%Y-%m-%d},1.5,{}", 'Date,"1 Mo","3 Mo"')
MONTHLY = "".join(f"01/{k:02}/2024,{rate}\n" for k, rate in enumerate(RATES, 1))
REFUSED = {
    "no unit": (CLEAN, {"unit": None}, "/query/unit", "percent"),
    "several columns": (WIDE, {}, "/query/column", "'1 Mo', '3 Mo'"),
    "unknown column": (WIDE, {"column": "2 Mo"}, "/query/column", "'1 Mo', '3 Mo'"),
    "day or month": (MONTHLY, {}, "/query/date_order", "dmy for 2024-02-01 or mdy for 2024-01-02"),
    "the wrong order": (lines("{:%m/%d/%Y},{}"), {"date_order": "dmy"}, "", "line 2"),
    "zero": (CLEAN.replace("4.98", "0.00"), {}, "", "line 4 is zero or negative"),
    "repeated date": (CLEAN + "2023-12-27,5\n", {}, "", "in line 3 and line 10"),
    "constant": (lines("{:%Y-%m-%d},5"), {}, "", "constant"),
    "a word in the first row": (CLEAN.replace("5.07", "ca. 5.07"), {}, "", "line 2"),
    "no such first day": (CLEAN.replace("2023-12-20", "2023-11-31"), {}, "", "line 2"),
    "no date in a row": (CLEAN.replace("2024-01-03", ""), {}, "", "line 4"),
    "points and commas": (lines("{:%Y-%m-%d};{}").replace("4.98", "4,980"), {}, "", "mixes"),
    "bare decimal commas": (lines(mark=","), {"column": "RATE"}, "", "more cells than the header"),
    "an open quote": (CLEAN.replace("5.31", '5.31,"note'), {}, "", "line 6"),
    "percent signs": (SAME["month names"], {"unit": "decimal"}, "/query/unit", "percentage"),
    "no dates": (lines("{1}", "RATE"), {}, "/query/dt", "no dates"),
    "unknown dates": (lines("{:%Y-W%U},{}"), {"dt": 0.02}, "", "nor a date"),
    "points, month first": (
        "".join(f"{k % 4 * 3 + 1:02}.01.{2020 + k // 4},{r}\n" for k, r in enumerate(RATES * 2)),
        {},
        "/query/date_order",
        "mdy for 2020-04-01",
    ),
    "half swapped": (
        CLEAN.replace("2024-01-03", "01/03/2024"),
        {},
        "/query/date_order",
        "told apart",
    ),
    "swapped and respelled": (
        lines("{:%d/%m/%Y},{}").replace("03/01/2024", "2024-03-01"),
        {},
        "/query/date_order",
        "out of order",
    ),
    "no year": (lines("{:%b-%d},{}"), {}, "", "lack its year"),
    "a summary": (lines("{0:%j},{1}") + "Average,5.1\n", {"dt": 1, "column": "2"}, "", "line 10"),
    "pandas' heading": (lines("{1}", "0"), {"dt": 1}, "", "headings or data"),
    "flags": (lines("7,{:%Y-%m-%d},{}*", ",DATE,RATE"), {}, "/query/column", "'RATE'"),
    "a spare heading": (lines(head="DATE,RATE,FLAG", mark=","), {"column": "RATE"}, "", "'5,07'"),
    "split, with percent signs": (lines("{:%Y-%m-%d},{}%", mark=","), {}, "", "more cells"),
    "a heading short": (lines("{:%Y-%m-%d},1.5,{},ECB", "A,B,C"), {"column": "B"}, "", "4 cells"),
    "its own dates unknown": (
        lines("{0:%Y-%m-%d},1.5,{0:%Y%j},{1}", "Date,A,Date,B"),
        {"column": "B"},
        "",
        "column 3 is headed 'Date'",
    ),
    "years or days": (
        "".join(f"{10 + k}.12.31,{r}\n" for k, r in enumerate(RATES)),
        {},
        "/query/date_order",
        "ymd for 2010-12-31",
    ),
    "some percent signs": (CLEAN.replace("5.07", "5.07%"), {}, "", "none in line 3"),
    "curl -d": (CLEAN.replace("\n", ""), {}, "", "--data-binary"),
    "a workbook": (b"PK\x03\x04" + bytes(99), {}, "", "save the sheet as CSV"),
    "header only": ("DATE,RATE\n\n.\n", {}, "", "no column of numbers"),
    "a sheet of text": (CLEAN, {"sheet": "1"}, "/query/sheet", "the file is text"),
    "a web page": ("<html>\n<table>\n", {}, "", "web page"),
    "stacked": (STACKED, {}, "/query/where", "'Rate Type:EFFR', 'Rate Type:SOFR'"),
    "an unknown label": (STACKED, {"where": "Rate Type:X"}, "/query/where", "'EFFR', 'SOFR'"),
    "an unknown heading": (STACKED, {"where": "Kind:SOFR"}, "/query/where", "'Rate Type'"),
    "no colon": (STACKED, {"where": "SOFR"}, "/query/where", "COLUMN:VALUE"),
    "a hole between spaces": (
        lines("{:%Y-%m-%d}  1.5  {}", "Date  A  B").replace("1.5  4.98", "     4.98"),
        {"column": "A"},
        "",
        "line 4 has 2 cells",
    ),
    "a mistyped day number": (SERIALS.replace("45280", "4528"), {}, "", "line 2"),
    "day numbers or amounts": (SERIALS.replace("Date", "Volume"), {}, "/query/dt", "no dates"),
    "a thirteenth month": ("Year,Month,r\n2023,11,5\n2023,12,6\n2023,13,5.5\n", {}, "", "line 4"),
    "a word across": ("name,2020,2021,2022\nr,5.1,high,5.3\n", {}, "", "column 3: 'high'"),
}


def series_in(content, **query):
    return read("calibration", content, **{"unit": "percent"} | query)["series"]


def dated_values(content, **query):
    series = series_in(content, **query)
    return {name: series[name] for name in SERIES}


@pytest.mark.parametrize("name", SAME)
def test_every_spelling_gives_the_same_series_with_no_guess(name):
    assert dated_values(SAME[name]) == SERIES
    assert read("calibration", SAME[name], unit="percent")["notes"] == []


@pytest.mark.parametrize("column", ["3 Mo", " 3 mo", "3"])
def test_a_column_by_name_or_number(column):
    assert series_in(WIDE, column=column) == SERIES | {"name": "3 Mo"}


BESIDE = {
    "as R writes it": lines("{:%Y-%m-%d}\t1.5\t{}", '"A"\t"B"'),
    "as R writes it, dates last": lines('"7",1.5,{1},{0:%Y-%m-%d}', '"A","B","date"'),
    "as R writes it, ending in NA": lines("{:%Y-%m-%d},1.5,{},NA", "A,B,C")
    .replace("\n", "".join(f"\n{1700 + k}-01-01,1.5,NA,NA" for k in range(250)) + "\n", 1)
    .replace("5.09,NA", "5.09,2.5"),
    "starting far down": lines(",,{:%Y-%m-%d},{}", "Date,A,Date,B").replace(
        "\n", "".join(f"\n{1700 + k}-01-01,1.5,," for k in range(250)) + "\n", 1
    ),
    "before its dates and a count": lines(
        "1.5,2001-{0:%m-%d},{1},{0:%Y-%m-%d},{0:%j}", "A,Date,B,Date,n"
    ),
    "after a longer series": lines("2001-{0:%m-%d},1.5,{0:%Y-%m-%d},{1}", "Date,A,Date,B")
    + "2002-01-01,1.6,,\n",
    "after a shorter one": lines(",,{:%Y-%m-%d},{}", "Date,A,Date,B")
    .replace(",,2023-12-20", "2001-01-01,1.5,2023-12-20")
    .replace(",,2023-12-27", "2001-01-02,1.6,2023-12-27"),
    "before its dates": lines("1.5,2001-{0:%m-%d},{1},{0:%Y-%m-%d}", "A,Date,B,Date"),
}


@pytest.mark.parametrize("name", BESIDE)
def test_a_series_beside_another_has_its_own_values_and_dates(name):
    assert dated_values(BESIDE[name], column="B") == SERIES


@pytest.mark.parametrize("newest", [2024, 202412, 45300])
def test_numbers_that_count_time_down_show_that_the_newest_is_first(newest):
    content = "Time,10\n" + "".join(f"{newest - k},{r}\n" for k, r in enumerate(RATES[::-1]))
    assert series_in(content, dt=1, column="10")["values"] == SERIES["values"]


MONTHS = [date(2023, 10, 28) + timedelta(30 * k) for k in range(8)]
newest_first = partial(lines, step=-1, days=MONTHS)
OLDEST_FIRST = lines("{:%Y,%b},{}", "Year,Month,rate", days=MONTHS)
UNDATED = {
    "oldest first": OLDEST_FIRST,
    "each year written once": newest_first("{0:%Y,%b},{1}", "Year,Month,rate").replace(
        "2024,", ",", 4
    ),
    "a count below": newest_first("{:%Y%m},{}", "Month,rate") + "\n8\n",
    "month and year, with a point": newest_first("{:%m.%Y};{}", "Monat;rate"),
    "a label that only names it": newest_first("{:%Y%m},Monthly average,{}", "Month,what,rate"),
    "years, tabs and decimal commas": "Jahr\trate\n"
    + "".join(f"{1960 + k}\t{r.replace('.', ',')}\n" for k, r in enumerate(RATES)),
}
UNDATED_REFUSED = {
    "years down, months up": (
        lines("{:%Y,%m},{}", "Year,Month,rate", days=MONTHS[3:] + MONTHS[:3]),
        "not in order of time",
    ),
    "an amount that falls": (newest_first("{:%Y%m},{}", "debt,rate"), "column 1 counts down"),
    "an average without a label": (OLDEST_FIRST + ",,5.12\n", "line 10 has a value but no time"),
    "a word among the months": (OLDEST_FIRST + "2024,Annual,5.12\n", "line 10: 'Annual'"),
    "a summary among labels": (
        newest_first("spot,{1}", "what,rate") + "Annual average,5.12\n",
        "line 10: 'Annual average'",
    ),
}


@pytest.mark.parametrize("name", UNDATED)
def test_a_file_without_dates_is_put_oldest_first(name):
    series = series_in(UNDATED[name], dt=1, column="rate")
    assert [value for value in series["values"] if value] == SERIES["values"]


@pytest.mark.parametrize("name", UNDATED_REFUSED)
def test_rows_in_doubt_are_refused_without_dates(name):
    content, words = UNDATED_REFUSED[name]
    assert_refused(
        "calibration", content, {"unit": "percent", "dt": 1, "column": "rate"}, "", words
    )


@pytest.mark.parametrize("name", REFUSED)
def test_a_refusal_names_its_cause(name):
    content, query, pointer, words = REFUSED[name]
    assert_refused("calibration", content, {"unit": "percent"} | query, pointer, words)


@pytest.mark.parametrize(
    ("content", "query", "second"),
    [
        (MONTHLY, {"date_order": "dmy"}, "2024-02-01"),
        (MONTHLY, {"date_order": "mdy"}, "2024-01-02"),
        (MONTHLY.replace("/", "."), {}, "2024-02-01"),
        (MONTHLY.replace("01/0", "0"), {}, "2024-02-01"),
        ("".join(f"Jan-{16 + k},{r}\n" for k, r in enumerate(RATES)), {}, "2017-01-01"),
        ("".join(f"6/30/{46 + k},{r}\n" for k, r in enumerate(RATES)), {}, "1947-06-30"),
        ("".join(f"20-Jan-1{k},{r}\n" for k, r in enumerate(RATES)), {}, "2011-01-20"),
        (
            "".join(f"20-Jan-1{k},{r}\n" for k, r in enumerate(RATES)),
            {"date_order": "ymd"},
            "2020-01-11",
        ),
        (
            "".join(f"{2020 + k // 4}-Q{k % 4 + 1},{r}\n" for k, r in enumerate(RATES)),
            {},
            "2020-04-01",
        ),
    ],
)
def test_months_and_quarters(content, query, second):
    assert series_in(content, **query)["dates"][1] == second


def test_a_column_alone_keeps_its_gaps():
    series = series_in("rate\n5,07\n\n4,98\n5,2\n5,31\n", dt=0.25)
    assert (series["values"], series["dt"]) == ([0.0507, None, 0.0498, 0.052, 0.0531], 0.25)


def test_the_shift_that_is_named_does():
    negative = CLEAN.replace("5.09", "-0.4")
    with pytest.raises(ProblemError) as refusal:
        series_in(negative)
    shift, least = (
        str(refusal.value).split(words)[1].split()[0] for words in ("shift=", "shift above ")
    )
    assert series_in(negative, shift=shift)["shift"] == float(shift)
    assert_refused("calibration", negative, {"unit": "percent", "shift": least}, "", "line 9")
    assert series_in(negative, shift=float(least) * 1.0001)["values"][-1] == -0.004
    imported = read("series", negative, unit="percent")
    assert counts(imported) == {"not_positive": 1}
    assert f"shift={shift} " in messages(imported, "not_positive")


@pytest.mark.parametrize("where", ["Rate Type:SOFR", "rate type: sofr", "2:S*"])
def test_one_of_several_stacked_series(where):
    assert series_in(STACKED, where=where) == SERIES | {"name": "Rate (%)"}


FIRSTS = [date(2023 + (9 + k) // 12, (9 + k) % 12 + 1, 1) for k in range(8)]
monthly = partial(lines, days=FIRSTS)
CALENDAR = [
    ["Year", "Jan", "Feb", "Mar", "Apr", "May", "Oct", "Nov", "Dec", "Annual"],
    [2023, *[""] * 5, *RATES[:3], 5.05],
    [2024, *RATES[3:], *[""] * 3, 5.16],
]
BY_MONTH = {
    "202401": monthly("{:%Y%m},{}", "Month,rate"),
    "202401, with no header": monthly("{:%Y%m};{}", ""),
    "2024年1月": monthly("{0.year}年{0.month}月,{1}"),
    "year and month": monthly("{:%Y,%m},{}", "Year,Month,rate", step=-1),
    "month's name and year": monthly("{:%B,%Y},{}", "Month,Year,rate"),
    "each year once": monthly("{:%Y,%b},{}", "Year,Month,r")
    .replace("2024,", ",")
    .replace(",Jan", "2024,Jan"),
    "periods": monthly("X1,{:%Y,M%m},{}", "Series ID,Year,Period,Value"),
    "spaces": monthly("{:%Y %m} {}", "year month rate"),
    "months across": as_csv(CALENDAR),
    "years across": as_csv(turned(CALENDAR)),
}


@pytest.mark.parametrize("name", BY_MONTH)
def test_months_in_any_layout(name):
    assert dated_values(BY_MONTH[name]) == SERIES | {"dates": list(map(str, FIRSTS))}


@pytest.mark.parametrize("query", [{"column": "Utopia"}, {"where": "Country Code:UTO"}])
def test_a_series_in_each_row_under_years(query):
    content = as_csv(
        [
            ["Last Updated Date", "2024-06-28"],
            [],
            ["Country Name", "Country Code", *range(2015, 2024), ""],
            ["Atlantis", "ATL", *[1.5] * 9, ""],
            ["Utopia", "UTO", "", *RATES, ""],
        ]
    )
    dates = [f"{year}-01-01" for year in range(2016, 2024)]
    assert series_in(content, **query) == SERIES | {"dates": dates, "name": "Utopia"}


GUESSES = {
    "day first": (MONTHLY.replace("/", "."), {}, "mdy for 2024-01-02", {"date_order": "dmy"}),
    "a comma": (lines('{:%Y-%m-%d},"{}1"', mark=","), {}, "'5,071'", {"decimal_mark": "comma"}),
    "a hole among months": (
        BY_MONTH["202401"].replace("202405", "202409"),
        {"dt": 1 / 12, "column": "rate"},
        "gap of 153 days",
        {"dt": None},
    ),
}


@pytest.mark.parametrize("name", GUESSES)
def test_a_guess_is_told_until_an_option_settles_it(name):
    content, query, words, settled = GUESSES[name]
    guessed = read("calibration", content, unit="percent", **query)
    sure = read("calibration", content, unit="percent", **query | settled)
    assert words in messages(guessed, "guess")
    assert (sure["notes"], sure["series"]["values"]) == ([], guessed["series"]["values"])


def test_a_header_that_may_lack_either_end_is_a_guess():
    unclear, clear = (
        messages(read("calibration", BESIDE[name], unit="percent", column="B"), "guess")
        for name in ("as R writes it", "as R writes it, dates last")
    )
    assert ("2 headings for 3 cells" in unclear, clear) == (True, "")


@pytest.mark.parametrize(
    ("head", "times", "words"),
    [
        ("Year,Period,R", ["2020,1", "2020,2", "2020,3", "2020,4", "2021,1"], "quarters"),
        ("Date,R", [20201, 20202, 20203, 20204, 20211], "its quarter"),
        ("Date,R", [200102, 200103, 200106, 200107], "a month and a day"),
        ("Date,R", ["2001-02", "2002-03", "2003-04"], "fiscal year"),
        ("Release,Date,R", [f"2024-02-0{k},2024-01-0{k}" for k in (1, 2, 3)], "('Date')"),
        ("Date,Spread (bps)", DAYS, "basis points"),
    ],
)
def test_what_may_mean_something_else_is_told(head, times, words):
    content = "\n".join([head, *map("{},{}".format, times, RATES)])
    assert words in messages(read("series", content, unit="percent"), "guess")


def test_percent_signs_need_no_unit():
    assert dated_values(SAME["month names"], unit=None) == SERIES


def test_the_notes_say_what_was_read_and_left_out():
    answer = read("series", SAME["missing values"], unit="percent")
    assert "8 values from column 2 ('RATE'), dated 2023-12-20 to 2024-02-07" in messages(
        answer, "read"
    )
    assert counts(answer) == {"missing": 4}
