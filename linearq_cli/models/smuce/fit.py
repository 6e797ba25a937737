"""The fit of SMUCE, by Frick, Munk and Sieling (2014), with its confidence limits and band.

Of the step functions that pass the multiscale test, it takes those with the fewest changes, and
of those the most likely. Two greedy passes find the number of changes and the limits of each, and
a dynamic programme then searches between those limits.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import count
from typing import Any

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.errors import InputError
from linearq_cli.core.families import Family
from linearq_cli.core.listener import listener
from linearq_cli.core.observations import standardise_for_fit
from linearq_cli.core.setting import Setting
from linearq_cli.models.smuce.answer import fill_band, fill_ends
from linearq_cli.models.smuce.feasible import LOWER, UPPER, Sweep, build_sweep
from linearq_cli.models.smuce.greedy import greedy, obeys, way_of
from linearq_cli.models.smuce.programme import Limits, solve, solve_gaussian
from linearq_cli.models.smuce.shapes import WIDTH
from linearq_cli.models.smuce.starts import Costs, build_fit
from linearq_cli.models.steps import Steps
from linearq_cli.runtime.compile.precompile import precompiling
from linearq_cli.scan.penalty_table import build_objective
from linearq_cli.scan.sums import Sums, fill_sums, refill_sized

NARROW = 200  # limits narrower than this are cheap to search thoroughly from the start
_EVEN = 1e6  # sizes within this factor of each other lose few digits to the sums within a block
_ATTEMPTS = 3  # at the shortcut of `solve`, before it is dropped everywhere


@contextmanager
def showing_progress(n: int, passes: int) -> Iterator[Ints]:
    """Show the progress of a counter that kernels raise, and that ends at `passes` times n."""
    progress, line = np.zeros(1, np.int64), f"segmenting {n:,} observations"
    with listener().following(lambda: (progress[0] / (passes * n), [line])):
        yield progress


def fit_steps(y: Floats, setting: Setting, threshold: float) -> Steps:
    """Fit `y` under a setting with a known sd and a single threshold."""
    values, unit = standardise_for_fit(y, setting.family)
    return fit_totals(values, None, setting, threshold, unit)


def fit_totals(
    values: Floats, sizes: Floats | None, setting: Setting, threshold: float, unit: float = 0.0
) -> Steps:
    """Fit sufficient statistics, each of which may be the total of a row with a size of its own."""
    n, family = values.size, setting.family
    sweep = build_sweep(build_objective(setting, n), threshold, n)
    if sizes is not None:
        by_blocks = sweep.by_blocks and bool(sizes.max() < _EVEN * sizes.min())
        sweep = sweep._replace(by_blocks=by_blocks, concave=False)
    with showing_progress(n, passes=2) as progress:
        warm_up = partial(_precompile_solver, sweep.by_blocks, sizes is not None)
        with precompiling(warm_up):
            sweep, limits = _limits(sweep, values, sizes, progress)
        ends, means = _most_likely(sweep, limits, progress)
    del sweep
    low, high = (_parameter(side, family, unit) for side in band_of(limits))
    levels = _parameter(means + 0.0, family, unit)  # no negative zero
    return Steps(ends[1:], levels, limits.lows[1:], limits.highs[1:], low, high)


def _limits(
    sweep: Sweep, values: Floats, sizes: Floats | None, progress: Ints
) -> tuple[Sweep, Limits]:
    """Find the limits by greedy passes from the right and the left. Return the last sweep too."""
    n, objective = values.size, sweep.objective
    mirrored, forward = np.empty(2 * (n + 1)), np.empty(2 * (n + 1 + WIDTH))
    cuts = np.zeros(n + 1, np.int64)
    mirrored[:n] = values[::-1]
    sums = _summed(sweep.sums, mirrored[:n], None if sizes is None else sizes[::-1].copy())
    backward = sweep._replace(sums=sums, objective=objective._replace(origin=-n))
    found = greedy(way_of(backward), cuts, mirrored, cuts[:0], forward, progress)
    if found < 0:
        raise InputError(
            f"no step function meets the threshold {sweep.threshold:g}, not even one with a step "
            f"at every observation; use a threshold above {0.0 - objective.table[1]:g}"
        )
    lows, highs = n - cuts[found::-1], np.zeros(found + 1, np.int64)
    sweep = sweep._replace(sums=_summed(sums, values, sizes))
    greedy(way_of(sweep), highs, forward, lows, mirrored, np.zeros(1, np.int64))
    shifts = np.cumsum(highs - lows + 1) - 1 - highs
    return sweep, Limits(lows, highs, shifts, forward, mirrored)


def _summed(room: Sums, values: Floats, sizes: Floats | None) -> Any:
    return fill_sums(room, values, 0.0) if sizes is None else refill_sized(room, values, sizes)


def _most_likely(sweep: Sweep, limits: Limits, progress: Ints) -> tuple[Ints, Floats]:
    """Return the ends of the most likely fit within the limits, starting with 0, and its means."""
    widths = limits.highs - limits.lows
    fit = build_fit(int(widths.sum()) + widths.size, int(widths.max()))
    cheap = np.append(0, widths[:-1]) if sweep.by_blocks else widths
    thorough = (cheap < NARROW).astype(np.int64)
    for attempt in count(1):
        ends = _solve(sweep, fit, limits, thorough, progress)
        means = fit.means[ends[1:] + limits.shifts[1:]]
        unchecked = (
            (thorough[1:] == 0) & (ends[:-1] < limits.highs[:-1]) & (ends[1:] > limits.lows[1:])
        )
        room = np.empty(2 * widths.max() + 2), np.zeros(1, np.int64)
        if not unchecked.any() or obeys(way_of(sweep), limits, ends, means, thorough, *room):
            break
        if attempt == _ATTEMPTS:
            thorough[:] = 1
    return ends, means


def _solve(sweep: Sweep, fit: Costs, limits: Limits, thorough: Ints, progress: Ints) -> Ints:
    k, stop = 1, limits.highs.size
    while k < stop:
        if sweep.by_blocks:
            k = solve_gaussian(sweep, fit, limits, thorough, k, progress)
        if k < stop:
            first, k = k, k + 1 if sweep.by_blocks else stop
            solve(sweep, fit, limits, thorough, first, k, progress)
    return trace_back(fit, limits)


def _precompile_solver(by_blocks: bool, sized: bool = False) -> None:
    """Compile the dynamic programme, by solving no segment."""
    sweep, none = build_sweep(build_objective(Setting(), 1), 0.0, 1), np.zeros(0, np.int64)
    if sized:
        sweep = sweep._replace(sums=_summed(sweep.sums, np.ones(1), np.ones(1)))
    start = sweep, build_fit(1, 0), Limits(none, none, none, np.zeros(0), np.zeros(0)), none, 0
    if by_blocks:
        solve_gaussian(*start, none)
    else:
        solve(*start, 0, none)
    precompile_answer()


def precompile_answer() -> None:
    """Compile the kernels that read off a fit, by reading one of no observations."""
    zero = np.zeros(1, np.int64)
    limits = Limits(zero, zero, zero, np.zeros(0), np.zeros(0))
    trace_back(build_fit(1, 0), limits)
    next(band_of(limits))


def trace_back(fit: Costs, limits: Limits) -> Ints:
    """Return the best fit's ends, starting with 0."""
    ends = np.zeros_like(limits.highs)
    fill_ends(fit.starts, limits, ends[1:])
    return ends


def band_of(limits: Limits) -> Iterator[Floats]:
    """Yield the least and then the greatest mean that some fit can take at each observation."""
    for side in LOWER, UPPER:
        band = np.empty(limits.highs[-1])
        fill_band(limits, side, band)
        yield band


def _parameter(means: Floats, family: Family, unit: float) -> Floats:
    """Convert means of the sufficient statistic to values of the tested parameter."""
    definition = family.definition
    if family.kind == "location":
        return means
    means = np.maximum(means, 0.0) + 0.0
    if family.kind == "scale":
        return unit * means ** (1 / definition.power)
    return np.minimum(means / family.trials, 1.0) if definition.unit else means
