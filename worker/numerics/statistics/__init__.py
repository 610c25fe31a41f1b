"""From samples to estimates, in forms that merge. Imports `machine`."""
