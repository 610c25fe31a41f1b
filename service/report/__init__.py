"""Results for people: tables, plots and pages.

Each kind of job has a folder, with its tables beside its plots, and `kinds` lists them. Imports
`contract`.
"""
