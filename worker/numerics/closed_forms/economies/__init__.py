"""Closed forms for factors whose parameters change, and for several independent ones."""
