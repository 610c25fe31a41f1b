"""Benchmarks of how right the answers and their error bars are."""
