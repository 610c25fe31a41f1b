"""Reads an option chain or a grid of volatilities from a table."""
