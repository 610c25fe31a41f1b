"""One module for each scheme, named as in the catalogue, that defines `SCHEME`."""
