"""Presents results as tables, plots and pages.

Each kind of job has a folder, with its tables beside its plots, and `kinds.py` lists them.
"""
