"""Uniforms from Sobol's sequence, in independent scramblings.

Path i is point i // 32 of scrambling i % 32. So any 32·2ᵐ paths from the first are 32 whole nets.
The scrambling is Owen's nested one, by a hash in which each bit depends only on those below it
(Laine and Karras, with Vegdahl's constants), applied to the reversed bits.
"""

from functools import cache

import numpy as np
from numpy import uint32, uint64
from numpy.typing import NDArray
from scipy.stats import qmc

from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.jit import inline, reverse_bits
from worker.numerics.noise.bits import SCRAMBLE_STREAM, stream_words
from worker.numerics.noise.normals import uniform

SCRAMBLINGS = 32
DIMENSIONS: int = qmc.Sobol.MAXDIM


@cache
def _directions(dimensions: int) -> NDArray[uint32]:
    # SciPy ships Joe and Kuo's numbers, and a test holds this attribute to its public points.
    return np.ascontiguousarray(qmc.Sobol(dimensions, scramble=False, bits=32)._sv, uint32)


def directions(dimensions: int) -> NDArray[uint32]:
    """[dimension, bit], for so many dimensions or as many as there are."""
    return _directions(min(2 ** max(dimensions - 1, 255).bit_length(), DIMENSIONS))[:dimensions]


@inline
def draw_keys(keys: NDArray[uint32], seed: uint64, dimension: int) -> None:
    for k in range(SCRAMBLINGS):
        first, second = stream_words(seed, k, SCRAMBLE_STREAM, dimension)
        keys[0, k], keys[1, k] = uint32(first), uint32(second) | uint32(1)


@inline
def _scramble(reversed_point: uint32, shift: uint32, factor: uint32) -> uint32:
    x = uint32(reversed_point ^ uint32(reversed_point * uint32(0x3D20ADEA)))
    x = uint32(uint32(x + shift) * factor)
    x = uint32(x ^ uint32(x * uint32(0x05526C56)))
    return reverse_bits(uint32(x ^ uint32(x * uint32(0x53A22864))))


@inline
def _repeat(words: NDArray[uint32]) -> None:
    """The first SCRAMBLINGS words, over all the rest."""
    filled = SCRAMBLINGS
    while filled < len(words):
        rest = words[filled : 2 * filled]
        for i in range(len(rest)):
            rest[i] = words[i]
        filled *= 2


@inline
def fill_uniforms(
    values: Floats,
    first_path: int,
    numbers: NDArray[uint32],
    keys: NDArray[uint32],
    scratch: NDArray[uint32],
) -> None:
    """One dimension, with these direction numbers, for whole points. The order is Gray's."""
    index, point = first_path // SCRAMBLINGS, uint32(0)
    for bit in range(32):
        if (index ^ index >> 1) >> bit & 1:
            point = uint32(point ^ numbers[bit])
    # Points and keys are laid out by path, since a loop over one point is too short to vectorise.
    points, shifts, factors = scratch[0], scratch[1], scratch[2]
    for k in range(SCRAMBLINGS):
        shifts[k], factors[k] = keys[0, k], keys[1, k]
    _repeat(shifts)
    _repeat(factors)
    for first in range(0, len(values), SCRAMBLINGS):
        reversed_point, block = reverse_bits(point), points[first:]
        for k in range(SCRAMBLINGS):
            block[k] = reversed_point
        index, bit = index + 1, 0
        while not index >> bit & 1:
            bit += 1
        point = uint32(point ^ numbers[bit])
    for i in range(len(values)):
        points[i] = _scramble(points[i], shifts[i], factors[i])
    for i in range(len(values)):
        values[i] = uniform(uint64(points[i]) << uint64(32) | uint64(2**31))
