"""The compiled loops behind `Walker`. They work on one record of lanes, a path in each."""
