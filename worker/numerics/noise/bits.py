"""Random bits. Each path owns a xoshiro256++ generator, seeded by Philox4x32-10.

Philox maps (seed, path, stream) straight to a state, so a path never depends on its neighbours.
"""

from numpy import uint64

from worker.numerics.machine.arrays import Words
from worker.numerics.machine.jit import inline, select
from worker.numerics.machine.lanes import Carried

# Independent streams of one path
STEP_STREAM, BRIDGE_STREAM, ASSET_STREAM, SCRAMBLE_STREAM, CONSTRUCTION_STREAM, TREE_STREAM = range(
    6
)

_LOW = uint64(0xFFFFFFFF)
_HALF = uint64(32)


class Bits:
    """Each path's xoshiro256++ state."""

    s0: Carried[Words]
    s1: Carried[Words]
    s2: Carried[Words]
    s3: Carried[Words]


@inline
def philox(low: uint64, high: uint64, key: uint64) -> tuple[uint64, uint64]:
    """Philox4x32-10, with its 32-bit words packed in pairs, the first word in the low half."""
    c0, c1, c2, c3 = low & _LOW, low >> _HALF, high & _LOW, high >> _HALF
    k0, k1 = key & _LOW, key >> _HALF
    for _ in range(10):
        first, second = (c0 & _LOW) * uint64(0xD2511F53), (c2 & _LOW) * uint64(0xCD9E8D57)
        c0, c1, c2, c3 = second >> _HALF ^ c1 ^ k0, second, first >> _HALF ^ c3 ^ k1, first
        k0, k1 = k0 + uint64(0x9E3779B9), k1 + uint64(0xBB67AE85)
    return c0 & _LOW | c1 << _HALF, c2 & _LOW | c3 << _HALF


@inline
def stream_words(seed: uint64, path: int, stream: int, index: int) -> tuple[uint64, uint64]:
    return philox(uint64(path), uint64(stream) << _HALF | uint64(index), seed)


@inline
def seed_lane(lanes: Bits, i: int, seed: uint64, path: int, stream: int) -> None:
    lanes.s0[i], lanes.s1[i] = stream_words(seed, path, stream, 0)
    lanes.s2[i], lanes.s3[i] = stream_words(seed, path, stream, 1)


@inline
def _rotate(word: uint64, by: int) -> uint64:
    return word << uint64(by) | word >> uint64(64 - by)


@inline
def _xoshiro(a: uint64, b: uint64, c: uint64, d: uint64) -> tuple[uint64, ...]:
    """An output, then the next state."""
    output = _rotate(a + d, 23) + a
    c, d = c ^ a, d ^ b
    return output, a ^ d, b ^ c, c ^ b << uint64(17), _rotate(d, 45)


@inline
def next_word(lanes: Bits, i: int) -> uint64:
    word, a, b, c, d = _xoshiro(lanes.s0[i], lanes.s1[i], lanes.s2[i], lanes.s3[i])
    lanes.s0[i], lanes.s1[i], lanes.s2[i], lanes.s3[i] = a, b, c, d
    return word


@inline
def next_two_words(lanes: Bits, i: int, advance: bool) -> tuple[uint64, uint64]:
    """A lane that waits must not advance, or its path would depend on how long it waited."""
    s0, s1, s2, s3 = lanes.s0[i], lanes.s1[i], lanes.s2[i], lanes.s3[i]
    first, a, b, c, d = _xoshiro(s0, s1, s2, s3)
    second, a, b, c, d = _xoshiro(a, b, c, d)
    lanes.s0[i], lanes.s1[i] = select(advance, a, s0), select(advance, b, s1)
    lanes.s2[i], lanes.s3[i] = select(advance, c, s2), select(advance, d, s3)
    return first, second
