"""Seeded sweeps over ordinary requests, against known answers. The tests run a part of each."""
