"""The posterior of each knot's place, given the other knots and a flat prior."""

import math

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.learning.least_squares import crossed, fill_backward, gains, no_rows, stored
from linearq_cli.runtime.compile.entry import entry

_NEGLIGIBLE = 25.0  # a fall in the log likelihood, past which no place is looked at


@entry
def locate(
    table: Floats,
    phi: float,
    knots: Ints,
    bounds: tuple[int, int, int],
    ratios: Floats,
    tail: float,
    forms: Floats,
    odds: Floats,
    limits: Ints,
) -> None:
    """Move each knot to its posterior median, and store limits that cut off `tail` on each side.

    `ratios` are the knots' log likelihood ratios under the noise that was learnt. The gains in
    squared error are scaled to match them. A knot whose ratio is infinite stays where it is.
    `bounds` are the fewest rows of a piece, and the first and the last place for a knot.
    """
    sums, count = (table, phi), len(knots) - 1
    fill_backward(sums, knots, count, forms)
    left, start = no_rows(), 0
    for k in range(count):
        here, kind, stop, right = knots[k, 0], knots[k, 1], knots[k + 1, 0], stored(forms, k + 1)
        peak = gains(sums, left, start, here, stop, right)[kind - 1]
        factor, total, first = ratios[k] / max(peak, 1e-300), 1.0, here
        earliest, latest = max(start + bounds[0], bounds[1]), min(stop - bounds[0], bounds[2])
        odds[here] = 1.0
        for way in range(-1, 2, 2):
            place, fall = here + way, 0.0 if ratios[k] < math.inf else math.inf
            while earliest <= place <= latest and fall < _NEGLIGIBLE:
                fall = factor * (peak - gains(sums, left, start, place, stop, right)[kind - 1])
                odds[place] = math.exp(min(-fall, 500.0))
                total, first, place = total + odds[place], min(first, place), place + way
        place, below = first - 1, 0.0
        for column in range(3):
            while below < (tail + column * (0.5 - tail)) * total:
                place += 1
                below += odds[place]
            limits[k, column] = place
        knots[k, 0] = place = limits[k, 1]
        left, start = crossed(sums, left, start, place, place, kind), place
