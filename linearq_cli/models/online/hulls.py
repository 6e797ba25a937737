"""The online likelihood ratio of one change in the mean, with neither level known.

The best place for a rise is a vertex of the lower convex hull of the prefix sums, and for a fall
one of the upper hull: FOCuS, of Romano, Eckley, Fearnhead and Rigaill (2023). Each vertex keeps a
bound on the fit of the rows before it, so that most rows need visit none (Ward and others 2023).

`vertices` has a half for each hull. The upper one is kept upside down. A vertex is three numbers:
its row t, its sum S, and a bound on the squares that a mean with one step at an earlier vertex
explains, which for a level mean are S² / t.
"""

from typing import Any

from linearq_cli.core.arrays import Floats
from linearq_cli.runtime.compile.entry import entry, entry_for
from linearq_cli.runtime.compile.inner import inline, inner
from linearq_cli.runtime.compile.simd import at, put
from linearq_cli.scan.draws.samplers import TILE
from linearq_cli.scan.draws.stream import draw_tile

# The entries of a state. The last two describe the statistic if it has just passed the threshold.
ROWS, SUM, LOWER, UPPER, THRESHOLD, STATISTIC, PLACE = range(7)
_SLACK = 1.0 + 2.0**-40


@inner
def _search(vertices: Floats, base: int, top: int, t: float, s: float, limit: float) -> Any:
    """Return twice the best LLR and its place, unless it is below `limit`. Tighten the bound."""
    best, place, rest, mean, index = 0.0, 0.0, 0.0, s / t, top - 3
    while index > base:
        k = at(vertices, index)
        gap = at(vertices, index + 1) - k * mean
        value = gap * gap * t / (k * (t - k))
        if value >= best:
            best, place = value, k
        index -= 3
        rise = s - at(vertices, index + 1)
        rest = at(vertices, index + 2) + rise * rise / (t - at(vertices, index))
        if rest * _SLACK - s * mean <= limit:
            break
    put(vertices, top + 2, max(best + s * mean, rest))
    return best, place


@inline
def extend(vertices: Floats, base: int, top: int, t: float, s: float) -> tuple[int, float]:
    """Add a point to one hull, whose last vertex is at `top`. Return its index and its bound."""
    k, total = at(vertices, top), at(vertices, top + 1)
    while top > base:
        earlier, less = at(vertices, top - 3), at(vertices, top - 2)
        if (s - total) * (k - earlier) > (total - less) * (t - k):
            break
        top, k, total = top - 3, earlier, less
    bound = at(vertices, top + 2) + (s - total) * (s - total) / (t - k)
    put(vertices, top + 3, t)
    put(vertices, top + 4, s)
    put(vertices, top + 5, bound)
    return top + 3, bound


@inline
def push(state: Floats, vertices: Floats, t: float, s: float) -> bool:
    """Add a prefix sum. Tell whether the statistic has passed the threshold, or a hull is full."""
    half, limit = len(vertices) >> 1, 2 * at(state, THRESHOLD)
    lower, rising = extend(vertices, 0, int(at(state, LOWER)), t, s)
    upper, falling = extend(vertices, half, half + int(at(state, UPPER)), t, -s)
    state[ROWS], state[SUM], state[LOWER], state[UPPER] = t, s, lower, upper - half
    if max(rising, falling) * _SLACK * t > limit * t + s * s:
        best, place = _search(vertices, 0, lower, t, s, limit)
        value, other = _search(vertices, half, upper, t, -s, limit)
        if value > best or (value == best and other < place):
            best, place = value, other
        if best > limit:
            state[STATISTIC], state[PLACE] = best / 2, place
            return True
    return max(lower, upper - half) + 6 > half


@entry
def push_points(state: Floats, vertices: Floats, rows: Floats, sums: Floats) -> int:
    """Add prefix sums, which may skip rows, until the caller must act. Count those taken."""
    for i in range(len(rows)):
        if push(state, vertices, at(rows, i), at(sums, i)):
            return i + 1
    return len(rows)


def _replicate(
    sampler: Any, n: int, first: int, state: Floats, vertices: Floats, draws: Floats, out: Floats
) -> None:
    for rep in range(len(out)):
        for i in range(len(state)):
            state[i] = 0.0
        for position in range(0, n, TILE):
            count = min(TILE, n - position)
            draw_tile(sampler, first + rep, position // TILE, draws, 0, (count + 63) & -64)
            for i in range(count):
                if push(state, vertices, state[ROWS] + 1, state[SUM] + at(draws, i)):
                    state[THRESHOLD] = state[STATISTIC]
        out[rep] = state[THRESHOLD]


# It stores the largest statistic of each null replication. The hulls of noise never fill up.
replicate = entry_for(_replicate, "")
