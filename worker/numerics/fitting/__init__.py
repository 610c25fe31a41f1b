"""Fitting parameters: the searches, how sure their answers are, and what they evaluate."""
