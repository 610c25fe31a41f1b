"""Uniforms, and normals by Box-Muller: no table, no rejection, tails out to 8.57."""

from math import sqrt

from numpy import uint64

from worker.numerics.bits import next_two_words, next_word
from worker.numerics.elementary import ONE_BITS, log, sine_and_cosine
from worker.numerics.jit import from_bits, inline, select, to_bits
from worker.numerics.lanes import LANES, Lanes


@inline
def _from_one_to_two(word: uint64) -> float:
    return from_bits(ONE_BITS | word >> uint64(12))


@inline
def uniform(word: uint64) -> float:
    """An odd multiple of 2⁻⁵³: never 0 or 1, and the complement of the word gives 1 − u."""
    return _from_one_to_two(word) - (1.0 - 2.0**-53)


@inline
def next_uniform(lanes: Lanes, i: int, mirror: uint64) -> float:
    return uniform(next_word(lanes, i) ^ mirror)


@inline
def _squared_radius(u: float) -> float:
    return -2.0 * log(u)


@inline
def _on_circle(squared_radius: float, word: uint64, mirror: uint64) -> tuple[float, float]:
    """The top 52 bits give an angle within a quarter turn, the lowest two pick the quarter."""
    sine, cosine = sine_and_cosine(_from_one_to_two(word) - 1.5)
    radius = from_bits(to_bits(sqrt(squared_radius)) ^ (word ^ mirror) << uint64(63))
    swap = word & uint64(2) != uint64(0)
    return radius * select(swap, sine, cosine), radius * select(swap, cosine, sine)


@inline
def normal_pair(first: uint64, second: uint64, mirror: uint64) -> tuple[float, float]:
    return _on_circle(_squared_radius(uniform(first)), second, mirror)


@inline
def draw_pairs(lanes: Lanes, scale: float, moving_only: bool) -> None:
    """`normal_pair` in every lane: the first, scaled, into `noise` and the second into `spare`.

    Three short loops keep the pipelines fuller than one long one.
    """
    mirror = lanes.mirror
    for i in range(LANES):
        first, second = next_two_words(lanes, i, (lanes.h[i] > 0.0) | (not moving_only))
        lanes.radius[i], lanes.angle[i] = uniform(first), second
    for i in range(LANES):
        lanes.radius[i] = _squared_radius(lanes.radius[i])
    for i in range(LANES):
        normal, lanes.spare[i] = _on_circle(lanes.radius[i], lanes.angle[i], mirror)
        lanes.noise[i] = scale * normal


@inline
def use_spares(lanes: Lanes, scale: float) -> None:
    for i in range(LANES):
        lanes.noise[i] = scale * lanes.spare[i]


@inline
def draw_normals(lanes: Lanes, scale: float) -> None:
    """The next normal of every lane, scaled, into `noise`."""
    if lanes.has_spare:
        use_spares(lanes, scale)
    else:
        draw_pairs(lanes, scale, False)
    lanes.has_spare = not lanes.has_spare
