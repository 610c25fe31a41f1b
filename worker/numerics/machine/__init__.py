"""Compiling, lanes and elementary functions: nothing about CIR. Imports nothing of ours."""
