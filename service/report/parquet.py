"""Writes a table's rows as a Parquet file."""

import io

import pyarrow as pa
import pyarrow.parquet as pq

from service.report.tables import Row


def to_parquet(rows: list[Row]) -> bytes:
    table, file = pa.Table.from_pylist(rows), io.BytesIO()
    # A column with no value is one of numbers that could not be found, such as a standard error.
    columns = [f.with_type(pa.float64()) if pa.types.is_null(f.type) else f for f in table.schema]
    pq.write_table(table.cast(pa.schema(columns)), file)
    return file.getvalue()
