"""Black-box tests over HTTP, against real processes."""
