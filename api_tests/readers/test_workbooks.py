"""What is special about workbooks: typed cells, sheets, and files that must not be opened."""

import io
import random
import zipfile
from datetime import date, timedelta

import openpyxl
import pytest

from api_tests.readers.files import (
    WORKBOOKS,
    Percent,
    as_ods,
    as_xls,
    as_xlsx,
    assert_refused,
    counts,
    messages,
    read,
)
from service.contract.limits import Limits
from service.contract.problems import ProblemError
from service.report.xlsx import to_xlsx

DAYS = [date(2024, 1, 2) + timedelta(k) for k in range(5)]
VALUES = [0.0507, 0.0507, 0.05, 0.051234567890123, 0.0498]
SERIES = {"dates": list(map(str, DAYS)), "values": VALUES, "name": "Rate"}
DECIMAL = {"unit": "decimal"}


def sheet(values=VALUES):
    rows = (["", "", day, value] for day, value in zip(DAYS, values, strict=True))
    return [["", "Made-up rates"], [], [], ["", "", "Date", "Rate"], *rows]


PERCENTS = sheet(map(Percent, VALUES))
COVER = [["About these data"], ["Version", 2], ["Updated", date(2024, 2, 1)]]


@pytest.mark.parametrize("kind", WORKBOOKS)
@pytest.mark.parametrize("unit", ["percent", "decimal", None])
def test_a_percent_cell_means_what_it_shows_in_any_unit(kind, unit):
    answer = read("series", WORKBOOKS[kind]({"About": COVER, "R & D": PERCENTS}), unit=unit)
    assert answer["series"] == SERIES
    assert "sheet 'R & D'" in messages(answer, "read")


@pytest.mark.parametrize("kind", WORKBOOKS)
def test_percent_cells_go_with_decimals_but_not_with_bare_percentages(kind):
    mixed = WORKBOOKS[kind]({"a": sheet([*map(Percent, VALUES[:2]), *VALUES[2:]])})
    assert read("series", mixed, **DECIMAL)["series"] == SERIES
    assert_refused("series", mixed, {"unit": "percent"}, "", "in line 5 but none in line 7")


@pytest.mark.parametrize("write", [as_xlsx, as_xls])
def test_a_percent_sign_that_is_only_shown_does_not_scale(write):
    content = write({"a": sheet(Percent(100 * v) for v in VALUES)}, percent='0.00"%"')
    assert read("series", content, unit="percent")["series"]["values"] == pytest.approx(VALUES)


@pytest.mark.parametrize("write", [as_xlsx, as_xls])
def test_dates_that_count_from_1904(write):
    assert read("series", write({"a": sheet()}, from_1904=True), **DECIMAL)["series"] == SERIES


def test_numbers_that_are_stored_as_text():
    texts = ["５.07", "\u200b5.07 ", "5", "5.1234567890123", "4.98"]
    assert read("series", as_xlsx({"a": sheet(texts)}), unit="percent")["series"] == SERIES
    in_percent_cells = as_xlsx({"a": sheet(Percent(str(value)) for value in VALUES)})
    assert "'0.0507' (line 5" in messages(read("series", in_percent_cells, unit="percent"), "guess")


def test_another_writers_formulas_and_errors():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in [*sheet(), ["", "", date(2024, 2, 1), "#N/A"], ["", "", date(2024, 2, 2), "=D5"]]:
        book.active.append(row)
    for cell in book.active["D"]:
        cell.number_format = "0%"
    book.save(file)
    answer = read("series", file.getvalue(), unit="percent")
    assert (answer["series"], counts(answer)) == (SERIES, {"missing": 2})


@pytest.mark.parametrize("kind", WORKBOOKS)
def test_one_of_two_tables_must_be_named(kind):
    content = WORKBOOKS[kind]({"Old": sheet(VALUES[::-1]), "Empty": [], "New": PERCENTS})
    assert_refused("series", content, DECIMAL, "/query/sheet", "'Old', 'Empty', 'New'")
    assert_refused("series", content, DECIMAL | {"sheet": "4"}, "/query/sheet", "names no sheet")
    assert_refused("series", content, DECIMAL | {"sheet": "2"}, "", "nothing on the sheet 'Empty'")
    for name in ("new", "3"):
        assert read("series", content, sheet=name, **DECIMAL)["series"] == SERIES


def test_a_hidden_sheet_is_read_only_if_it_is_named():
    content = as_xlsx({"Shown": sheet(), "Old": sheet(VALUES[::-1])}, hidden=["Old"])
    assert read("series", content, **DECIMAL)["series"] == SERIES
    assert read("series", content, sheet="Old", **DECIMAL)["series"]["values"] == VALUES[::-1]


def repacked(content, /, **changed):
    source, file = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in source.namelist():
            change = changed.get(name.rpartition("/")[2].removesuffix(".xml"), bytes)
            archive.writestr(name, change(source.read(name)))
    return file.getvalue()


def with_password(xls):
    """Its second record becomes FILEPASS, which Excel puts there."""
    return xls.replace(b"\xe1\x00\x02\x00\xb0\x04", b"\x2f\x00\x02\x00\x01\x00", 1)


def encrypted_xlsx():
    """Excel puts it in a compound file, as the stream EncryptedPackage."""
    content, name = bytearray(XLS), "EncryptedPackage\0".encode("utf-16-le")
    entry = content.index("Workbook\0".encode("utf-16-le"))
    content[entry : entry + 66] = name.ljust(64, b"\0") + len(name).to_bytes(2, "little")
    return bytes(content)


XLSX, XLS, ODS = (write({"a": sheet()}) for write in (as_xlsx, as_xls, as_ods))
SECRET = b"><manifest:encryption-data/></manifest:file-entry>"
REFUSED = {
    "an encrypted .xlsx": (encrypted_xlsx(), "encrypted"),
    "an encrypted .xls": (with_password(XLS), "encrypted"),
    "an encrypted .ods": (repacked(ODS, manifest=lambda x: x.replace(b"/>", SECRET)), "encrypted"),
    "half an .xlsx": (XLSX[: len(XLSX) // 2], "damaged"),
    "half an .xls": (XLS[: len(XLS) // 2], "damaged"),
    "half a sheet": (repacked(XLSX, sheet1=lambda xml: xml[: xml.index(b'<row r="8"')]), "damaged"),
    "half an .ods": (repacked(ODS, content=lambda xml: xml[:-400]), "damaged"),
    "another archive": (XLSX.replace(b"xl/workbook.xml", b"xl/workbook.bin"), "not an .xlsx"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_workbook_that_cannot_be_read_is_refused(name):
    assert_refused("series", REFUSED[name][0], DECIMAL, "", REFUSED[name][1])


def test_the_limits_on_size():
    padded = repacked(XLSX, sheet1=lambda xml: xml + b" " * 10**6)
    small = DECIMAL | {"limits": Limits(max_unpacked_bytes=10**6, max_body_values=1000)}
    assert_refused("series", padded, small, "", "CIRSIM_MAX_UNPACKED_BYTES")
    stray = as_xlsx({"a": [*sheet(), [""] * 200 + ["x"]]})
    assert_refused("series", stray, small, "", "reaches row 10 and column 201")


def test_a_flipped_bit_gives_the_series_or_a_refusal():
    generator, refusals = random.Random(1), 0
    for _ in range(60):
        content = bytearray(XLSX)
        content[generator.randrange(4, len(content))] ^= 1 << generator.randrange(8)
        try:
            assert read("series", bytes(content), **DECIMAL)["series"] == SERIES
        except ProblemError:
            refusals += 1
    assert refusals > 30


def test_a_table_is_written_with_text_as_text():
    rows = [
        {"=name": "=1+1", "value": 0.1, "kept": True},
        {"=name": "https://example.com", "value": None, "kept": False},
        {"=name": "007", "value": 3, "kept": True},
    ]
    header, *cells = openpyxl.load_workbook(io.BytesIO(to_xlsx(rows))).active.rows
    assert [
        dict(zip((c.value for c in header), (c.value for c in r), strict=True)) for r in cells
    ] == rows
    assert {(row[0].data_type, row[0].hyperlink) for row in (header, *cells)} == {("s", None)}
