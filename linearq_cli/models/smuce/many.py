"""SMUCE for many short Gaussian series of one length, in a single call.

It takes the steps of `models/smuce/fit.py` with the same kernels, and so gives the same bits. For a
short series, calling each of them from Python takes far longer than they run.
"""

from typing import NamedTuple

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.families import Law
from linearq_cli.models.smuce.answer import fill_band, fill_ends
from linearq_cli.models.smuce.feasible import Sweep
from linearq_cli.models.smuce.greedy import ByBlocks, greedy
from linearq_cli.models.smuce.programme import Limits, solve_gaussian
from linearq_cli.models.smuce.starts import Costs
from linearq_cli.runtime.compile.entry import entry
from linearq_cli.runtime.compile.inner import also_inner, inline
from linearq_cli.runtime.compile.simd import at, put
from linearq_cli.scan.objective import Objective
from linearq_cli.scan.sums import ROUNDING, Sums, accumulate

_accumulate, _greedy, _solve = map(also_inner, (accumulate, greedy, solve_gaussian))
_fill_band, _fill_ends = map(also_inner, (fill_band, fill_ends))


class Fits(NamedTuple):
    """The segments of all the series, one after another, and their bands."""

    counts: Ints  # for each series; 0 if its limits are too wide for this kernel
    ends: Ints
    lows: Ints
    highs: Ints
    means: Floats
    band: Floats  # for each series, its lower side and then its upper one


@inline
def _sweep_of(room: Sweep, values: Floats, sd: float) -> Sweep:
    o, s = room.objective, room.sums
    margin = ROUNDING * _accumulate(values, 0.0, s.head, s.tail, s.centred, s.tree)
    objective = Objective(
        Law(o.law.curve, o.law.mean, sd), o.form, o.nq, o.table, o.tabled, o.system, o.shortest,
        o.longest, o.origin, o.variances, o.memory, o.long_run, o.offset,
    )  # fmt: skip
    return Sweep(
        objective, room.threshold, Sums(0.0, s.head, s.tail, s.centred, margin, s.tree),
        room.shapes, room.lists, room.tree, room.by_blocks, room.concave, room.widths,
        room.inverses, room.tabled, room.scratch,
    )  # fmt: skip


@inline
def _store(fit: Costs, limits: Limits, fits: Fits, first: int, band: Floats) -> None:
    """Trace the fit back into the segments from `first` on, and lay out its band."""
    lows, highs, shifts, _, _ = limits
    _fill_ends(fit.starts, limits, fits.ends[first:])
    for k in range(1, len(lows)):
        place = first + k - 1
        fits.lows[place], fits.highs[place] = lows[k], highs[k]
        fits.means[place] = fit.means[fits.ends[place] + shifts[k]] + 0.0
    for side in range(2):
        _fill_band(limits, side, band[side * highs[len(highs) - 1] :])


@entry
def fit_many(
    room: Sweep,
    fit: Costs,
    work: Limits,
    ones: Ints,
    widest: int,
    y: Floats,
    sds: Floats,
    fits: Fits,
) -> None:
    """Fit each series in `y`. `work` is room for the limits, and `ones` holds n + 2 of them."""
    n, stored = len(y) // len(sds), 0
    lows, highs, shifts, forward, mirrored = work
    progress, none = ones[n + 1 :], lows[:0]
    for series in range(len(sds)):
        values, room.tabled[0] = y[series * n : (series + 1) * n], 0
        for i in range(n):
            put(forward, i, at(values, n - 1 - i))
        sweep = _sweep_of(room, forward[:n], sds[series])
        count = _greedy(ByBlocks(sweep), highs, mirrored, none, forward, progress)
        if count < 0:
            continue
        for k in range(count + 1):
            lows[k] = n - highs[count - k]
        sweep, own = _sweep_of(room, values, sds[series]), lows[: count + 1]
        _greedy(ByBlocks(sweep), highs, forward, own, mirrored, progress)
        narrow, places = True, 0
        for k in range(count + 1):
            narrow, places = narrow and highs[k] - lows[k] < widest, places + highs[k] - lows[k] + 1
            shifts[k] = places - 1 - highs[k]
        if narrow:
            limits = Limits(own, highs[: count + 1], shifts, forward, mirrored)
            _solve(sweep, fit, limits, ones, 1, progress)
            _store(fit, limits, fits, stored, fits.band[2 * series * n :])
            fits.counts[series], stored = count, stored + count
