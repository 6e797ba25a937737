"""Doty-Humphrey's generator SFC64 in 16 lanes, and the elementary functions for the samplers.

The functions are series in fused multiply-adds rather than calls to the C library, so that they
vectorise and give the same bits on every machine. Each is accurate to a few ulps.
"""

import math

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.runtime.compile.inner import inline
from linearq_cli.runtime.compile.simd import (
    Vec,
    fma,
    from_bits,
    load,
    minimum,
    polynomial,
    signed_to_float,
    store,
    to_bits,
    unsigned_to_float,
    where,
)

LANES = 16
State = tuple[Vec, Vec, Vec, int]

_LANE_NUMBERS = np.arange(LANES, dtype=np.uint64)
_GOLDEN, _MIX_1, _MIX_2 = map(
    np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB)
)
_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.uint64))
_ONE = 1023 << 52
_TWO_52 = 1075 << 52  # adding a small integer to these bits gives 2**52 + that integer
_LN2 = math.log(2.0)
_LN2_REST = 2.3190468138462996e-17  # log(2) - _LN2

_ATANH = tuple(-2.0 / (2 * k + 1) for k in range(10))
_SINE = tuple((-1.0) ** k / math.factorial(2 * k + 1) for k in range(8))
_COSINE = tuple((-1.0) ** k / math.factorial(2 * k) for k in range(9))
_EXP = tuple(1.0 / math.factorial(k) for k in range(14))


@inline
def _mix(x: Vec) -> Vec:
    """Apply SplitMix64's output function, which is a bijection."""
    x = (x ^ (x >> 30)) * _MIX_1
    x = (x ^ (x >> 27)) * _MIX_2
    return x ^ (x >> 31)


@inline
def advance(state: State) -> tuple[Vec, State]:
    """Take one step of SFC64, and return 64 random bits in each lane and the next state."""
    a, b, c, counter = state
    word = a + b + counter
    return word, (b ^ (b >> 11), c + (c << 3), ((c << 24) | (c >> 40)) + word, counter + 1)


@inline
def seed_lanes(key: tuple[int, int], replication: int, tile: int) -> State:
    """Seed the generators of one tile. No two (replication, tile, lane) share a starting state."""
    place = (load(_LANE_NUMBERS, 0, LANES) + np.uint64(tile * LANES)) * _GOLDEN
    a = _mix(_mix(place + np.uint64(key[0])) ^ replication)
    b = _mix((a ^ np.uint64(key[1])) + place)
    state = a, b, _mix(a + b), 1
    for _ in range(12):  # as SFC64's own seeding does
        state = advance(state)[1]
    return state


@inline
def minus_log(x: Vec) -> Vec:
    """Return -log(x) for positive, normal x: split off the power of two, then use 2 atanh."""
    shifted = to_bits(x) + (_ONE - _ROOT_HALF)
    power = from_bits((shifted >> 52) | _TWO_52) - (2.0**52 + 1023.0)
    fraction = from_bits((shifted & (2**52 - 1)) + _ROOT_HALF)
    v = (fraction - 1.0) / (fraction + 1.0)
    return fma(v, polynomial(v * v, _ATANH), power * -_LN2)


@inline
def exp_minus(x: Vec) -> Vec:
    """Return exp(-x) for x >= 0, but no less than exp(-700)."""
    x = minimum(x, 700.0)
    rounded = fma(x, 1.0 / _LN2, 2.0**52)
    power = rounded - 2.0**52
    rest = fma(power, _LN2_REST, fma(power, _LN2, 0.0 - x))
    return from_bits(to_bits(polynomial(rest, _EXP)) - (to_bits(rounded) << 52))


@inline
def exponential(word: Vec) -> Vec:
    """Turn random bits into a standard exponential, whose tail reaches probability 2**-64."""
    return minus_log(minimum(fma(unsigned_to_float(word), 2.0**-64, 2.0**-65), 1.0 - 2.0**-53))


@inline
def rotate(radius: Vec, word: Vec) -> tuple[Vec, Vec]:
    """Return the point at `radius` in the uniformly random direction that `word` gives."""
    # An angle within an eighth of a turn; the two lowest bits pick the quarter of the circle.
    angle = signed_to_float(word | 3) * (math.pi / 4 * 2.0**-63)
    square = angle * angle
    sine = (radius * angle) * polynomial(square, _SINE)
    cosine = from_bits(to_bits(radius * polynomial(square, _COSINE)) ^ (word << 63))
    swap = (word & 2) > 0
    return where(swap, cosine, sine), where(swap, sine, cosine)


@inline
def fill_words(state: State, out: Floats, first: int, count: int) -> State:
    """Fill out[first : first + count] with random bits, for a later pass to transform in place."""
    for i in range(first, first + count, LANES):
        word, state = advance(state)
        store(out, i, from_bits(word))
    return state
