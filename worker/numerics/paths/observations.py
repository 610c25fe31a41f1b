"""What a walker hands out: a batch of paths of each factor and asset, at some of their stops.

A stop is a time at which paths are observed. Arrays are [stop, path], and lie in a buffer that is
soon reused. Their rows are padded, so only the first `paths` columns are meaningful.
"""

from typing import NamedTuple

from worker.numerics.machine.arrays import Floats

# The names of a request's one factor and one asset
MODEL, ASSET = "model", "asset"


class FactorPaths(NamedTuple):
    """What the set-up did not ask for is meaningless."""

    x: Floats
    integral: Floats  # ∫X dt
    brownian: Floats  # W


class AssetPaths(NamedTuple):
    """An asset, in terms of its growth: its price divided by its forward price.

    Given the path of its variance, it is lognormal. On shared noise the walker leaves it in that
    form, for smoothed payoffs. Otherwise it gives the growth alone.
    """

    growth: Floats | None
    correlated_log: Floats  # the log of the growth's mean, given that path
    variance: Floats  # of the growth's log, given that path
    log_growth: Floats  # as drawn, if the asset's own noise was


class Observations(NamedTuple):
    stops: range
    paths: int
    factors: dict[str, FactorPaths]
    assets: dict[str, AssetPaths]
