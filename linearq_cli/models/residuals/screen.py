"""Screening many fits at once for those whose residuals `checks.py` could find fault with.

Each screen is one of its Gaussian checks at its strictest, so it passes only what they pass.
"""

import math

import numpy as np
from numpy.typing import NDArray

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.models.residuals.checks import LEVEL, LOUDER, loud_windows, z_score
from linearq_cli.models.residuals.residuals import each_value, segment_means

_SLACK = 0.98


def suspects(y: Floats, counts: Ints, ends: Ints, series: int) -> NDArray[np.bool_]:
    """Screen the rows of `y`, which are in sds, in a run of so many `series`.

    Row i has `counts[i]` segments, and `ends` count the values of all the rows from 1.
    """
    n, level, firsts = y.shape[1], LEVEL / series, counts.cumsum() - counts
    levels, lengths = segment_means(y.ravel(), ends), np.diff(ends, prepend=0)
    residuals = y - each_value(levels, ends).reshape(y.shape)
    squares, sizes = np.einsum("ij,ij->i", residuals, residuals), np.abs(residuals)
    found = np.minimum.reduceat(lengths, firsts) == 1

    rises = np.append(np.sign(np.diff(levels)), 0.0)  # to the next segment of the same row
    rises[firsts + counts - 1] = 0.0
    directions = (rises + np.roll(rises, 1)) * np.where(ends % n == 0, 2, 1)
    directions[firsts] *= 2
    ramps = np.arange(y.size) - each_value(ends - (lengths + 1) / 2, ends)
    ramps = (ramps * each_value(directions / lengths, ends)).reshape(y.shape)
    lean, weight = np.einsum("ij,ij->i", ramps, residuals), np.einsum("ij,ij->i", ramps, ramps)
    explained = np.maximum(lean, 0) ** 2 / np.maximum(weight, 1e-300)
    found |= explained * n > _SLACK * z_score(level / 2) ** 2 * (squares - explained)

    lag_one = np.einsum("ij,ij->i", residuals[:, 1:], residuals[:, :-1]) / (squares + 1e-300)
    scores = (lag_one + counts / n) * math.sqrt(n) / (_SLACK * z_score(level))
    found |= (scores > 1) | (scores < -2) | (sizes.max(axis=1) > _SLACK * z_score(level / (2 * n)))

    to_sd = math.sqrt(math.pi / 2)
    capped = np.minimum(sizes, 4 * to_sd * sizes.mean(axis=1, keepdims=True))
    usual, scatter = capped.mean(axis=1), capped.std(axis=1)
    for means, z in loud_windows(capped, level, 1.0):
        found |= means.max(axis=1) > _SLACK * (np.maximum(usual, 1 / to_sd) + z * scatter)
    return found | (to_sd * (usual - z_score(level) * scatter / math.sqrt(n)) > _SLACK * LOUDER)
