"""Instruments that may be ended early. Each has dates, paths and rounds of its own.

`dates` and `layout` say where one is observed and what that costs, `rounds` what a round does and
how it is sliced, and `result` what the caller gets.
"""
