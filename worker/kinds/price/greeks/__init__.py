"""Greeks: of closed forms by extrapolation, and of simulated prices on common noise."""
