"""Exact values, in forms that hold as σ → 0, κ → 0, x0 = 0 and maturities grow.

Imports `model` and `machine`.
"""
