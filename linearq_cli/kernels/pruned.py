"""The exact pruned search.

Invariant: `best` is an interval that was evaluated accurately, and every interval passed over
lies in a pair of blocks whose upper bound cannot beat it. A pair's prefix-sum extremes bound the
excess of its intervals, and its distance bounds their lengths; nothing relies on convexity.

Each level turns the best value into cuts on the excess and screens its pairs with vector
comparisons. The few that pass are opened by branch and bound, down to single intervals.
"""

import math
from typing import Any

from linearq_cli.kernels.branch import BUDGET, ROW, SLOTS, Search, open_pair
from linearq_cli.kernels.jit import entry
from linearq_cli.kernels.objective import VALUE, allowed_lengths, limit
from linearq_cli.kernels.parts import inline, inner
from linearq_cli.kernels.pyramid import (
    COARSE,
    HALO,
    Pyramid,
    build_coarse,
    build_fine,
    next_pair,
    summarise_tile,
)
from linearq_cli.kernels.samplers import TILE
from linearq_cli.kernels.simd import at, load, store, to_single
from linearq_cli.kernels.stream import locate
from linearq_cli.kernels.sums import Sums


@inline
def _distances(search: Search, pyramid: Pyramid, level: int) -> tuple[int, int]:
    """The level's range of distances, less those at its ends that hold no allowed length."""
    near, far = at(pyramid.near, level), 2 * at(pyramid.near, level + 1)
    slop = (1 << level) - 1
    least, most = (near << level) - slop, (far << level) - 1
    shortest, longest = allowed_lengths(search.objective, least, most)
    if shortest > longest:
        return near, near
    return max(near, shortest >> level), min(far, (longest + slop >> level) + 1)


@inline
def _limits_row(search: Search, pyramid: Pyramid, level: int) -> int:
    """Where `search.limits` has this level's limits for the best value."""
    value, slot = at(search.best, VALUE), 0
    if search.step > 0.0 and abs(value) < 1e15:
        notch = math.floor(value / search.step)
        value, slot = notch * search.step, notch & (SLOTS - 1)
    row = (slot * (pyramid.top + 1) + level) * ROW
    if at(search.limits, row) != value:
        search.limits[row] = value
        slop = (1 << level) - 1
        for code in range(2 * at(pyramid.near, level), 4 * at(pyramid.near, level + 1)):
            middle = code >> 1 << level
            shortest, longest = allowed_lengths(search.objective, middle - slop, middle + slop)
            sign = -1.0 if code & 1 else 1.0
            search.limits[row + code] = limit(search.objective, shortest, longest, sign, value)
    return row


@inline
def _screen(
    search: Search, pyramid: Pyramid, series: Any, level: int, tile: int, rounding: float
) -> None:
    """Search a coarse level, or one tile of a fine level."""
    near, far = _distances(search, pyramid, level)
    fine = level < COARSE
    row = at(pyramid.rows, level) + (HALO >> level if fine else 0)
    origin = tile * TILE >> level
    blocks = (pyramid.n >> level) + 1 - origin
    stop = row + (min(blocks, TILE >> level) if fine else blocks)
    high, low = pyramid.fine_high, pyramid.fine_low if level else pyramid.fine_high
    cursor, value = row + max(near - origin, 0) << 5, math.nan
    while near < far and at(search.best, BUDGET) >= 0.0:
        if value != at(search.best, VALUE):
            value = at(search.best, VALUE)
            limits = _limits_row(search, pyramid, level)
            for code in range(0, 2 * far, 8):
                cuts = load(search.limits, limits + code, 8) - series.margin
                store(search.cuts, code, cuts)
                store(search.fine_cuts, code, to_single(cuts * pyramid.scale - rounding))
        if fine:
            cursor = next_pair(high, low, search.fine_cuts, near, far, cursor, stop, level == 0)
        else:
            cursor = next_pair(
                pyramid.high, pyramid.low, search.cuts, near, far, cursor, stop, False
            )
        if cursor < 0:
            return
        last = (cursor >> 5) - row + origin
        first = last - ((cursor & 31) >> 1)
        if first >= 0:
            open_pair(search, pyramid, series, level, first, last, -1.0 if cursor & 1 else 1.0)
        cursor += 1


@inner
def search_all(searches: Any, count: int, pyramid: Pyramid, series: Any, one_pass: bool) -> None:
    """Run the first `count` searches over one series.

    Coarse levels go first, since on data with a signal they find a high value at once. With
    `one_pass`, fine levels go first, each tile while it is at hand.
    """
    tiles = pyramid.n // TILE + 1
    for second in range(2):
        for tile in range(tiles + 1 - second):
            top, bottom, rounding = COARSE - 1, 0, 0.0
            if tile == tiles:
                build_coarse(pyramid)
                top, bottom = pyramid.top, COARSE
            else:
                index = locate(series, tile * TILE)
                if not second:
                    summarise_tile(pyramid, series.centred, index, tile)
                if not (second or one_pass):
                    continue
                before = locate(series, tile * TILE - HALO) if tile else index
                rounding = build_fine(pyramid, series.centred, index, before, tile)
            for which in range(count):
                search = searches[which]
                for level in range(top, bottom - 1, -1):
                    _screen(search, pyramid, series, level, tile if level < COARSE else 0, rounding)
        if one_pass:
            return


@entry
def pruned_search(search: Search, pyramid: Pyramid, sums: Sums) -> None:
    """Improve `search.best`. The result is exact unless the budget has gone negative."""
    search_all((search,), 1, pyramid, sums, False)
