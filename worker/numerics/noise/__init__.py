"""Where randomness comes from: bits, normals, Sobol points and bridges. Imports `machine`."""
