"""The model, the asset, curves and instruments, as requests give them."""
