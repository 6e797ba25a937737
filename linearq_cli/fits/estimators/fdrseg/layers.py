"""The fewest segments that cover the series from each position to its end: its *depth*.

A part of a feasible segment need not be feasible, as its limits are narrower. So the positions of
one depth, a *layer*, can have gaps, and no greedy pass finds them. But every candidate between two
runs of positions holds their inner stretch, and lies within their outer one. If the inner one fails
the widest limits, all fail; if the outer one passes the narrowest, all pass. Runs double in length
while one of these decides, and else halve.
"""

from linearq_cli.core.arrays import Ints
from linearq_cli.fits.estimators.fdrseg.stretches import (
    Stretches,
    allowed,
    keep_trial,
    stretch,
    try_further,
)
from linearq_cli.runtime.compile.entry import entry
from linearq_cli.runtime.compile.inner import inline, inner
from linearq_cli.runtime.compile.simd import at, put

UNKNOWN = -1


@inline
def _fails(stretches: Stretches, record: int, shortest: int, longest: int) -> bool:
    """Tell whether a stretch allows no mean in any segment of these lengths."""
    low, high = allowed(stretches, record, shortest, longest, False)
    return low > high


@inner
def first_candidate(
    stretches: Stretches, anchors: Ints, nearest: int, stop: int, near: int, far: int
) -> int:
    """Find the first anchor that may begin a feasible segment to a position from `near` to `far`.

    The anchors are tried from index `nearest` down to after `stop`, and later ones lie nearer. The
    result is the anchor's index, or `stop` if there is none.
    """
    size = 1
    while nearest > stop:
        anchor = at(anchors, nearest)
        record, shortest = stretch(stretches, anchor, near), abs(near - anchor)
        if _fails(stretches, record, shortest, abs(far - at(anchors, stop + 1))):
            return stop
        size = min(2 * size, nearest - stop - 1)
        while size and not _fails(
            stretches, record, shortest, abs(far - at(anchors, nearest + 1 - size))
        ):
            size >>= 1
        if size == 0:
            break
        nearest -= size
    return nearest


@inline
def _all_pass(stretches: Stretches, anchor: int, near: int, far: int) -> bool:
    """Prove that the segments from `anchor` to each position from `near` to `far` are feasible."""
    if anchor - far > 2 * (anchor - near):
        return False
    record = try_further(stretches, anchor, near, far)
    low, high = allowed(stretches, record, anchor - near, anchor - far, True)
    if low <= high:
        keep_trial(stretches, anchor)
    return low <= high


@inline
def _next_layer(stretches: Stretches, depths: Ints, queue: Ints, first: int, stop: int) -> int:
    """Append the layer that follows queue[first:stop] to the queue, and return where it stops."""
    depth, filled = at(depths, at(queue, first)) + 1, stop
    near, nearest, span, witness = at(queue, first) - 1, first, 1, UNKNOWN
    while near >= 0 and not at(stretches.overflowed, 0):
        if at(depths, near) != UNKNOWN:
            near, witness = near - 1, UNKNOWN
            continue
        while nearest + 1 < stop and at(queue, nearest + 1) > near:
            nearest += 1
        bottom = at(queue, nearest + 1) + 1 if nearest + 1 < stop else 0
        far = max(near + 1 - span, bottom)
        passed = witness != UNKNOWN and _all_pass(stretches, witness, near, far)
        if not passed and (witness == UNKNOWN or far == near):
            candidate = first_candidate(stretches, queue, nearest, first - 1, near, far)
            if candidate < first:  # then quite often the same holds for all the rest
                if (
                    far > bottom
                    and first_candidate(stretches, queue, nearest, first - 1, near, bottom) < first
                ):
                    far = bottom
                near, span, witness = far - 1, 2 * (near + 1 - far), UNKNOWN
                continue
            passed = far == near
            witness = at(queue, candidate) if passed else UNKNOWN
        if passed:
            for position in range(near, far - 1, -1):
                if at(depths, position) == UNKNOWN:
                    put(depths, position, depth)
                    put(queue, filled, position)
                    filled += 1
            near, span = far - 1, 2 * (near + 1 - far)
        else:
            span = (near + 1 - far) >> 1
    return filled


@entry
def find_layers(
    stretches: Stretches, depths: Ints, queue: Ints, edges: Ints, progress: Ints
) -> int:
    """Sort the positions into layers, and return the fewest segments that cover the whole series.

    The layer of depth d is queue[edges[d]:edges[d + 1]], in descending order.
    """
    n, depth = len(depths) - 1, 0
    depths[n], queue[0], edges[0], edges[1] = 0, n, 0, 1
    while at(depths, 0) == UNKNOWN and not at(stretches.overflowed, 0):
        depth += 1
        edges[depth + 1] = _next_layer(stretches, depths, queue, edges[depth - 1], edges[depth])
        progress[0] = edges[depth + 1]
    return depth
