"""One module for each scheme. `base` says what a scheme is, and `by_name` lists them."""
