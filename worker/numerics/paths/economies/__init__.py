"""Walks several correlated factors and assets, whose parameters may change, on a uniform mesh."""
