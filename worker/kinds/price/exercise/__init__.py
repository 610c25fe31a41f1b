"""Prices of instruments that may be ended early, between a low and a high bound.

`stages` turns paths into what `statistics/stopping` takes, and `valuation` fits a rule and sums its
outcomes. `errors` reads the sums, `planner` decides how to go on, and `work` ties them to the job.
"""
