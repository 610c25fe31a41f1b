"""Simulations: the request with its cost, the result, and the job that holds both."""
