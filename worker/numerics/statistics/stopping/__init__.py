"""Optimal stopping: a rule fitted by regression, and the two bounds that it gives."""
