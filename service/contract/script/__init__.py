"""Payoff scripts: from their text to a flat list of operations. A script is never run as Python.

`parser` makes a tree of the text. `unrolling` follows it through every loop and branch, and writes
`operations` through the `builder`, which folds constants and shares what is repeated. `analysis`
checks the list and makes it a `Program`. `translator` takes a script through all of them.
"""
