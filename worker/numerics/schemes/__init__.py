"""One module for each scheme, named as in the catalogue, that defines `SCHEME`.

`base` says what a scheme is. Imports `noise`, `model` and `machine`.
"""
