"""A time series from a CSV file, as a central bank or a spreadsheet wrote it."""
