"""Calibrations. A slice searches from some of the starts, and the best end is the fit."""
