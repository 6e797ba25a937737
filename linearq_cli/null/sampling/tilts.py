"""The design of the importance sampler: which intervals to tilt, and how far.

Any choice gives unbiased tail probabilities. This one aims equally at each power of ten of alpha,
and within each at the lengths that a rough formula holds responsible for it. It does not depend on
the levels that were asked for, so one sample serves them all.
"""

import hashlib
import math
from functools import lru_cache

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.intervals import ALL, DYAPAR
from linearq_cli.core.penalties import LOG, NONE
from linearq_cli.core.setting import Setting
from linearq_cli.null.single.tilt import BIN, BINS, QUEUE, IntervalGrid, Tilts
from linearq_cli.null.streamed_estimates import build_quartiles
from linearq_cli.scan.objective import Objective
from linearq_cli.scan.penalty_table import build_objective, penalties_at

_FINENESS = 8  # neighbours on the grid differ by this fraction of their length
_SD_ERROR = 1.25  # the robust sd's relative standard error, times sqrt(n)
_UNTOUCHED = 0.15
_POWERS = np.arange(-1.5, -12, -1.0)  # of ten: the edges of the bands of alpha
_NEGLECTED = 0.01  # of a small alpha: lengths that cause no more are left to the untouched share


def _lengths(objective: Objective, n: int, centres: bool) -> tuple[Ints, Ints]:
    """Return the grid's lengths, from the longest, and the step between the starts of each."""
    found, length = [], min(objective.longest, n - centres)
    if objective.system != ALL and length:
        length = 1 << (length.bit_length() - 1)
    while length >= objective.shortest:
        found.append(length)
        length -= max(length // _FINENESS, 1) if objective.system == ALL else (length + 1) // 2
    lengths = np.array(found, np.int64)
    return lengths, lengths if objective.system == DYAPAR else np.maximum(lengths // _FINENESS, 1)


def _scores(objective: Objective, lengths: Ints, spreads: Floats, values: Floats) -> Floats:
    """Return the z at which an interval of each length (columns) reaches each value (rows)."""
    local = np.maximum(values[:, None] + penalties_at(objective, lengths), 0.0)
    root = np.sqrt(2 * local) if objective.form in (LOG, NONE) else local
    return root * np.sqrt(lengths) / spreads


def _chances(objective: Objective, n: int, lengths: Ints, z: Floats) -> Floats:
    """Approximate the chance that some interval of about each length exceeds z."""
    apart = z * z / (z * z + 2 * lengths)
    starts = n // lengths if objective.system == DYAPAR else 1 + (n - lengths) * apart
    if objective.system == ALL:
        starts = starts * np.maximum(lengths // _FINENESS, 1) * apart
        starts[:, 0] += 1
    return starts * np.exp(-z * z / 2) / (1 + 1.25 * z)


@lru_cache(maxsize=8)
def _design(setting: Setting, n: int) -> tuple[IntervalGrid, Floats]:
    """Return the grid, and the running total of the chances of its (length, bin) cells."""
    objective, centres = build_objective(setting, n), "mean" in setting.estimated
    lengths, steps = _lengths(objective, n, centres)
    spreads = np.sqrt(lengths * (1 - centres * lengths / n))
    masses = np.zeros((lengths.size, BINS))
    if lengths.size:
        reach = 100.0 if objective.form in (LOG, NONE) else 14.0
        values = np.linspace(0, reach, 800) - penalties_at(objective, lengths).min()
        scores = _scores(objective, lengths, spreads, values)
        totals = _chances(objective, n, lengths, scores).sum(1)
        edges = np.interp(-_POWERS, -np.log10(totals + 1e-300), values)
        z = _scores(objective, lengths, spreads, edges)
        shares = _chances(objective, n, lengths, z)
        shares /= shares.sum(axis=1, keepdims=True)
        # The best interval scores less on the grid, and a low estimate of the sd helps it.
        sd_error = z * _SD_ERROR / math.sqrt(n) * ("sd" in setting.estimated)
        lows = (
            z
            - (0.03 * z + 0.4) * (lengths >= _FINENESS)
            - np.minimum(sd_error * (2 + z * sd_error), 2)
        )
        most = shares[1:].max(axis=0)
        order = np.argsort(most)
        shares[:, order[np.cumsum(most[order]) < _NEGLECTED]] = 0
        bins = (np.arange(BINS) + 0.5) * BIN
        for band in range(edges.size - 1):
            inside = (bins > lows[band, :, None] - BIN) & (bins < z[band + 1, :, None] + BIN)
            if band == edges.size - 2:  # higher scores are too rare to aim at, but need a density
                past = bins - z[-1, :, None]
                inside = inside + np.exp(-2 * np.abs(past)) * (past >= BIN)
            chance = (shares[band] + shares[band + 1]) ** 0.8  # flattened, as the formula is rough
            masses += inside * (chance / chance.sum() / np.maximum(inside.sum(axis=1), 1))[:, None]
    used = masses.any(axis=1)
    lengths, steps, spreads, masses = lengths[used], steps[used], spreads[used], masses[used]
    untouched = _UNTOUCHED if used.any() else 1.0
    masses *= (1 - untouched) / (masses.sum() or 1.0)
    counts = n // lengths if objective.system == DYAPAR else -((lengths - n) // steps) + 1
    densities = masses * (math.sqrt(2 * math.pi) / (2 * BIN)) / counts[:, None]
    least = (masses > 0).argmax(axis=1) * BIN
    grid = IntervalGrid(lengths, steps, counts, spreads, least, densities.ravel(), untouched)
    return grid, masses.cumsum()


def choose_tilts(setting: Setting, n: int, seed: int, first: int, weights: Floats) -> Tilts:
    """Choose a tilt for each entry of `weights`. It depends only on the replication's number."""
    grid, cells = _design(setting, n)
    key = int.from_bytes(hashlib.sha256(f"{seed} tails {n}".encode()).digest()[:16], "little")
    words = np.random.Philox(key=key, counter=first).random_raw((weights.size, 4))
    pick, place, within, sign = ((words >> np.uint64(11)) * 2.0**-53).T
    cell = np.searchsorted(cells, pick, side="right")
    row, column = np.divmod(cell, BINS)  # past the last row: untouched
    lengths, steps, counts = (np.append(values, 0)[row] for values in grid[:3])
    starts = np.minimum((place * counts).astype(np.int64) * steps, n - lengths)
    scores = np.where(sign < 0.5, -BIN, BIN) * (column + within)
    quartiles = build_quartiles(n, int("sd" in setting.estimated), math.sqrt(2.0))
    centres = "mean" in setting.estimated
    return Tilts(grid, starts, lengths, scores, weights, centres, quartiles, np.empty(2 * QUEUE))
