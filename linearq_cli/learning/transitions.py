"""A rise or fall over a few rows takes several knots to fit, but is one change."""

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.learning.tuning import TUNING


def transitions(ends: Ints, signal: Floats, shortest: int) -> tuple[Ints, Ints]:
    """Group the knots that end these pieces. Return each group's first and last, and its place.

    Knots join across a piece of under `shortest` rows, and across a run of pieces that goes one
    way, is brief, and lies between much longer ones. The place is where half the move is made.
    """
    knots, lengths = ends[:-1], np.diff(ends, prepend=0)
    joined, longest = lengths[1:-1] < shortest, TUNING.transition + 2  # a bend's row is vague
    runs = np.flatnonzero(np.diff(lengths[1:-1] <= longest, prepend=False, append=False))
    for first, last in runs.reshape(-1, 2).tolist():
        moves = np.diff(signal[knots[first] - 1 : knots[last] + 1])
        beside = min(lengths[first], lengths[last + 1])
        if (
            moves.size - 1 <= min(longest, beside / 2)
            and abs(moves.sum()) > 0.8 * np.abs(moves).sum()
        ):
            joined[first:last] = True
    firsts = np.flatnonzero(np.append(True, ~joined))
    spans, places = np.column_stack([firsts, np.append(firsts[1:], knots.size) - 1]), knots[firsts]
    for k in np.flatnonzero(spans[:, 0] < spans[:, 1]).tolist():
        done = signal[places[k] : knots[spans[k, 1]] + 1] - signal[places[k] - 1]
        places[k] += np.argmax(np.abs(done) >= abs(done[-1]) / 2)
    return spans, places
