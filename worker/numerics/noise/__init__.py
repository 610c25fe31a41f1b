"""Where randomness comes from: bits, normals and the Brownian bridge. Imports `machine`."""
