"""Ranks, by which the independence of any noise can be checked."""

import numpy as np

from linearq_cli.methods.noise.checks import excerpt
from linearq_cli.methods.observations import Floats
from linearq_cli.methods.series import Index


def ranks_within(y: Floats, ends: Index) -> tuple[Floats, int]:
    """Rank each value within its segment, from -1/2 to 1/2. Return the number of segments too.

    Tied values share their mean rank. A long series gives an excerpt.
    """
    y, ends = excerpt(y, ends)
    lengths = np.diff(ends, prepend=0)
    segments, codes = np.arange(ends.size).repeat(lengths), np.unique(y, return_inverse=True)[1]
    _, places, counts = np.unique(
        segments * y.size + codes, return_inverse=True, return_counts=True
    )
    ranks = (counts.cumsum() - counts / 2)[places]
    return (ranks - (ends - lengths / 2)[segments]) / lengths[segments], ends.size
