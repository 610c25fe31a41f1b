"""Benchmarks of the running service, measured over HTTP."""
