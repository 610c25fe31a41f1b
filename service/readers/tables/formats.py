"""Tells a file's format by its first bytes, since names and content types are often wrong."""

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
ZIP = b"PK\x03\x04"  # .xlsx and .ods
COMPOUND = b"\xd0\xcf\x11\xe0"  # .xls, and an encrypted .xlsx


def is_workbook(body: bytes) -> bool:
    return body.startswith((ZIP, COMPOUND))
