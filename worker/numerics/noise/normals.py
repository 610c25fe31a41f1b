"""Uniforms, and normals by Box-Muller: no table, no rejection, tails out to 8.57."""

from math import sqrt

from numpy import uint64

from worker.numerics.machine.arrays import Floats, Words
from worker.numerics.machine.elementary import ONE_BITS, log, sine_and_cosine
from worker.numerics.machine.jit import from_bits, inline, select, to_bits
from worker.numerics.machine.lanes import LANES, Carried
from worker.numerics.noise.bits import Bits, next_two_words, next_word


class Normals(Bits):
    """Normals come in pairs, which all lanes draw at the same time."""

    noise: Floats  # for the step at hand: ΔW, or a standard normal if a sampler or bridge takes it
    spare: Carried[Floats]  # the second normal of the last pair, unscaled
    has_spare: bool  # which is still to be used
    mirror: uint64  # all ones on an antithetic walk
    radius: Floats  # after `begin_pair` its uniform, after `continue_pair` its square
    angle: Words  # from `begin_pair` to `end_pair`


@inline
def _from_one_to_two(word: uint64) -> float:
    return from_bits(ONE_BITS | word >> uint64(12))


@inline
def uniform(word: uint64) -> float:
    """An odd multiple of 2⁻⁵³: never 0 or 1, and the complement of the word gives 1 − u."""
    return _from_one_to_two(word) - (1.0 - 2.0**-53)


@inline
def next_uniform(lanes: Normals, i: int, mirror: uint64) -> float:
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


# `normal_pair` in three parts. As loops of their own they keep the pipelines fuller than one long
# loop does, and fused steps can overlap them with their own.


@inline
def begin_pair(lanes: Normals, i: int, advance: bool) -> None:
    first, lanes.angle[i] = next_two_words(lanes, i, advance)
    lanes.radius[i] = uniform(first)


@inline
def continue_pair(lanes: Normals, i: int) -> None:
    lanes.radius[i] = _squared_radius(lanes.radius[i])


@inline
def end_pair(lanes: Normals, i: int, scale: float, mirror: uint64) -> None:
    """The first normal, scaled, goes into `noise`, and the second into `spare`."""
    normal, lanes.spare[i] = _on_circle(lanes.radius[i], lanes.angle[i], mirror)
    lanes.noise[i] = scale * normal


@inline
def first_of_pair(lanes: Normals, i: int) -> float:
    """In place of `end_pair`, where one normal is enough."""
    return _on_circle(lanes.radius[i], lanes.angle[i], uint64(0))[0]


@inline
def draw_rows(lanes: Normals, scale: float, rows: Floats) -> None:
    """The next normals of every lane, scaled, into rows[row, lane]."""
    row, mirror = 0, lanes.mirror
    while row < len(rows):
        if lanes.has_spare or row + 1 == len(rows):
            draw_normals(lanes, scale)
            for i in range(LANES):
                rows[row, i] = lanes.noise[i]
            row += 1
            continue
        first, second = rows[row], rows[row + 1]
        for i in range(LANES):
            begin_pair(lanes, i, True)
        for i in range(LANES):
            continue_pair(lanes, i)
        for i in range(LANES):
            one, other = _on_circle(lanes.radius[i], lanes.angle[i], mirror)
            first[i], second[i] = scale * one, scale * other
        row += 2


@inline
def draw_normals(lanes: Normals, scale: float) -> None:
    """The next normal of every lane, scaled, into `noise`."""
    if lanes.has_spare:
        for i in range(LANES):
            lanes.noise[i] = scale * lanes.spare[i]
    else:
        mirror = lanes.mirror
        for i in range(LANES):
            begin_pair(lanes, i, True)
        for i in range(LANES):
            continue_pair(lanes, i)
        for i in range(LANES):
            end_pair(lanes, i, scale, mirror)
    lanes.has_spare = not lanes.has_spare
