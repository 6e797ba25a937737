"""The pruned search, which finds the exact maximum while passing over almost all intervals.

Invariant: `best` is an interval that was evaluated accurately, and every interval passed over
lies in a pair of blocks whose upper bound cannot beat it. A pair's prefix-sum extremes bound the
excess of its intervals, and its distance bounds their lengths; nothing relies on convexity.

Each level turns the best value into cuts on the excess and screens its pairs with vector
comparisons. The few that pass are opened by branch and bound, down to single intervals.
"""

import math
from typing import Any

from linearq_cli.runtime.compile.entry import entry
from linearq_cli.runtime.compile.inner import inline, inner
from linearq_cli.runtime.compile.simd import at, load, maximum, minimum, store, store_narrowed
from linearq_cli.scan.branch import BUDGET, SLOTS, Search, open_pair
from linearq_cli.scan.draws.samplers import TILE
from linearq_cli.scan.draws.stream import locate
from linearq_cli.scan.objective import VALUE, allowed_lengths, limit
from linearq_cli.scan.pyramid import (
    COARSE,
    HALO,
    RISE,
    ROW,
    SPAN,
    Pyramid,
    build_coarse,
    build_fine,
    kind_of,
    next_pair,
    split_kind,
    summarise_tile,
)
from linearq_cli.scan.sums import Sums


@inline
def _distances(search: Search, pyramid: Pyramid, level: int) -> tuple[int, int]:
    """Return the range of distances at which a level's pairs of blocks hold an allowed length."""
    near, far = at(pyramid.near, level), 2 * at(pyramid.near, level + 1)
    slop = (1 << level) - 1
    least, most = (near << level) - slop, (far << level) - 1
    shortest, longest = allowed_lengths(search.objective, least, most)
    if shortest > longest:
        return near, near
    return max(near, shortest >> level), min(far, (longest + slop >> level) + 1)


@inline
def _limits_row(search: Search, pyramid: Pyramid, level: int) -> int:
    """Return where `search.limits` has this level's limits for the best value, after any update."""
    value, slot = at(search.best, VALUE), 0
    if search.step > 0.0 and abs(value) < 1e15:
        notch = math.floor(value / search.step)
        value, slot = notch * search.step, notch & (SLOTS - 1)
    row = (slot * (pyramid.top + 1) + level) * ROW
    if at(search.limits, row) != value:
        search.limits[row] = value
        slop = (1 << level) - 1
        near, far = at(pyramid.near, level), 2 * at(pyramid.near, level + 1)
        for kind in range(kind_of(near, RISE), kind_of(far, RISE)):
            distance, sign = split_kind(kind)
            middle = distance << level
            shortest, longest = allowed_lengths(search.objective, middle - slop, middle + slop)
            search.limits[row + kind] = limit(search.objective, shortest, longest, sign, value)
    return row


@inline
def _screen(
    search: Search, pyramid: Pyramid, series: Any, level: int, tile: int, scale: float
) -> None:
    """Search a coarse level, or one tile of a fine level."""
    near, far = _distances(search, pyramid, level)
    fine = level < COARSE
    row = at(pyramid.rows, level) + (HALO >> level if fine else 0)
    origin = tile * TILE >> level
    blocks = (pyramid.n >> level) + 1 - origin
    stop = row + (min(blocks, TILE >> level) if fine else blocks)
    high, low = pyramid.fine_high, pyramid.fine_low if level else pyramid.fine_high
    block, kind, value = row + max(near - origin, 0), 0, math.nan
    while near < far and at(search.best, BUDGET) >= 0.0:
        if value != at(search.best, VALUE):
            value = at(search.best, VALUE)
            limits = _limits_row(search, pyramid, level)
            for i in range(0, kind_of(far, RISE), 8):
                cuts = load(search.limits, limits + i, 8) - series.margin
                store(search.cuts, i, cuts)
                cuts = maximum(cuts * scale - pyramid.rounding, -SPAN - 2.0)
                store_narrowed(search.fine_cuts, i, minimum(cuts, SPAN + 2.0))
        if fine:
            block, kind = next_pair(
                high, low, search.fine_cuts, near, far, block, kind, stop, level == 0
            )
        else:
            block, kind = next_pair(
                pyramid.high, pyramid.low, search.cuts, near, far, block, kind, stop, False
            )
        if block >= stop:
            return
        distance, sign = split_kind(kind)
        last = block - row + origin
        if last >= distance:
            open_pair(search, pyramid, series, level, last - distance, last, sign)
        kind += 1


@inner
def search_all(searches: Any, count: int, pyramid: Pyramid, series: Any, one_pass: bool) -> None:
    """Run the first `count` searches over one series.

    Coarse levels go first, since on data with a signal they find a high value at once. With
    `one_pass`, fine levels go first, each tile while it is at hand.
    """
    tiles = pyramid.n // TILE + 1
    for second in range(2):
        for tile in range(tiles + 1 - second):
            top, bottom, scale = COARSE - 1, 0, 1.0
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
                scale = build_fine(pyramid, series.centred, index, before, tile)
            for which in range(count):
                search = searches[which]
                for level in range(top, bottom - 1, -1):
                    _screen(search, pyramid, series, level, tile if level < COARSE else 0, scale)
        if one_pass:
            return


@entry
def pruned_search(search: Search, pyramid: Pyramid, sums: Sums) -> None:
    """Improve `search.best`. The result is exact unless the budget has gone negative."""
    search_all((search,), 1, pyramid, sums, False)
