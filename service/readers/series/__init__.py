"""Reads a time series from a table."""
