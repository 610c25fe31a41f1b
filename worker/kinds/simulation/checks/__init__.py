"""Checks of a simulation against what is known exactly."""
