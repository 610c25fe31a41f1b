"""Meshes, and the walkers that take a scheme along them. Imports `schemes` and all below."""
