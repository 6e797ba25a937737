"""The distribution functions of the count families, in units of 2**-64."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from linearq_cli.core.errors import InputError
from linearq_cli.core.families import BINOMIAL, NEGBIN, Law
from linearq_cli.core.options import Option

MAX_SUPPORT = 2**22


@lru_cache(maxsize=8)
def count_table(law: Law) -> tuple[int, NDArray[np.uint64]]:
    """Return the least value that a 64-bit word can give, and the largest word for each value.

    Each tail is summed from its own end, so even the rarest values have the right probability to
    within 2**-64. Only +, * and / are used, so the table is the same on every machine.
    """
    centre = int(law.mean)
    below, above = _relative_masses(law, centre, -1), _relative_masses(law, centre, 1)
    masses = np.concatenate([below[::-1], [1.0], above])
    masses *= 2.0**64 / math.fsum(masses)
    heads, tails = np.cumsum(masses)[:-1], np.cumsum(masses[::-1])[::-1][1:]
    lower = heads < 2.0**63
    ends = np.concatenate(
        [
            np.rint(heads[lower]).astype(np.uint64),
            -np.rint(tails[~lower & (tails > 0.5)]).astype(np.uint64),  # modulo 2**64
        ]
    )
    unreachable = int(np.count_nonzero(ends == 0))
    tops = np.append(ends[unreachable:], np.uint64(0)) - np.uint64(1)
    return centre - below.size + unreachable, tops


def _relative_masses(law: Law, centre: int, step: int) -> NDArray[np.float64]:
    """List P(centre + step), P(centre + 2 step), ... over P(centre), while they matter."""
    edge = centre if step < 0 else int(law.size) - centre if law.curve == BINOMIAL else math.inf
    count = 64
    while count <= MAX_SUPPORT and centre < 2**53:
        k = np.arange(min(count, edge), dtype=np.float64) * step + (centre - (step < 0))
        ratio = law.mean / (k + 1)  # P(k + 1) / P(k)
        if law.curve == BINOMIAL:
            ratio *= (law.size - k) / (law.size - law.mean)
        elif law.curve == NEGBIN:
            ratio *= (law.size + k) / (law.size + law.mean)
        with np.errstate(under="ignore"):
            masses = np.cumprod(ratio if step > 0 else 1 / ratio)
        if count >= edge or masses[-1] < 2.0**-90:
            return np.asarray(masses, np.float64)
        count *= 2
    limit = "gamma" if law.curve == NEGBIN else "gauss"
    raise InputError(
        f"{Option.family}: counts with mean {law.mean:g} spread over more than {MAX_SUPPORT:,} "
        f"values, too many to sample exactly; use {Option.family(limit)}, which is their limit"
    )
