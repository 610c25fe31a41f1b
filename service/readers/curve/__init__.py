"""Reads a yield curve from a table."""
