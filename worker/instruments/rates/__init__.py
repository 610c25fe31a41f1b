"""Products on the short rate."""
