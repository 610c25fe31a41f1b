"""What instruments pay on a batch of paths. Imports `closed_forms` and all below."""
