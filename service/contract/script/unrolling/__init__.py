"""Follows a script's tree: its statements, their expressions, and the functions that those call."""
