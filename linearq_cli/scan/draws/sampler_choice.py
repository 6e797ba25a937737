"""The sampler for each family's null distribution."""

import hashlib
import struct
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from linearq_cli.core.errors import InputError
from linearq_cli.core.families import GAMMA, NORMAL, Family
from linearq_cli.core.noise import INDEPENDENT, Noise
from linearq_cli.core.options import Option
from linearq_cli.scan.draws.count_table import count_table

if TYPE_CHECKING:
    from linearq_cli.scan.draws.stream import Sampler

SHAPES = 0.05, 1e12  # below, draws underflow to 0; above, they differ in too few digits


def check_drawable(family: Family) -> None:
    """Refuse parameters that cannot be sampled exactly."""
    law = family.law
    if law.curve == GAMMA and not SHAPES[0] <= law.size <= SHAPES[1]:
        raise InputError(
            f"{Option.family(family)}: doubles cannot hold draws of this shape; simulation needs a "
            f"shape from {SHAPES[0]} to {SHAPES[1]:g}"
        )
    if family.kind == "count":
        count_table(law)


def build_sampler(
    family: Family, n: int, seed: int, noise: Noise = INDEPENDENT, weights: Sequence[float] = ()
) -> "Sampler":
    """Build a sampler, whose draws depend only on these arguments and the replication's number.

    `weights` are those of the noise's moving average, if it is one.
    """
    from linearq_cli.runtime.compile.simd import aligned
    from linearq_cli.scan.draws.correlated import Correlated
    from linearq_cli.scan.draws.samplers import TILE, Counts, Exponential, Gamma, Normal

    check_drawable(family)
    digest = hashlib.sha256(f"{seed} {family.null()} {n}".encode()).digest()
    key = struct.unpack("<qq", digest[:16])
    if noise.correlated:
        lags = max(len(noise.correlations), 1)
        pasts = np.zeros(lags * (n // TILE + 2))
        return Correlated(key, noise.phi, np.array(weights, float), lags, pasts, aligned(2 * TILE))
    law = family.law
    if law.curve == NORMAL or (law.curve == GAMMA and law.size == 0.5):
        return Normal(key, law.curve == GAMMA)
    if law.curve == GAMMA:
        return Exponential(key) if law.size == 1 else Gamma(key, law.size, aligned(3 * TILE))
    first, tops = count_table(law)
    bits = min(max(tops.size.bit_length() + 5, 12), 22)
    guide = np.searchsorted(tops, np.arange(1 << bits, dtype=np.uint64) << np.uint64(64 - bits))
    return Counts(key, first, tops, guide.astype(np.int32), 64 - bits)
