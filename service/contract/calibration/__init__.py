"""Calibrations: from quotes, a curve or a series to a model."""
