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
    """An asset, in terms of its growth: its discounted price, with dividends put back, over its
    price today. At a certain rate, that is its price over its forward.

    Given the paths of the factors, it is lognormal. On shared noise the walker leaves it in that
    form, for smoothed payoffs. Otherwise it gives the growth alone.
    """

    growth: Floats | None
    correlated_log: Floats  # the log of the growth's mean, given those paths
    variance: Floats  # of the growth's log, given those paths
    log_growth: Floats  # as drawn, if the asset's own noise was
    brownian: Floats  # in an economy that keeps W


class Observations(NamedTuple):
    stops: range
    paths: int
    factors: dict[str, FactorPaths]
    assets: dict[str, AssetPaths]


def paths_in(channels: Floats, conditional: bool) -> tuple[FactorPaths, AssetPaths]:
    """From a factor's part of a tile. `conditional` is for shared noise."""
    x, integral, w, correlated_log, growth, log_growth, variance, asset_w = channels
    asset = AssetPaths(
        None if conditional else growth, correlated_log, variance, log_growth, asset_w
    )
    return FactorPaths(x, integral, w), asset
