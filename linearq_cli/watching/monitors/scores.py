"""Turning each forecast error into a score that is about standard normal and independent.

It loses what the rows before predict, and is clipped, so that no single row adds up to a step.
"""

from linearq_cli.core.arrays import Floats
from linearq_cli.runtime.compile.entry import entry
from linearq_cli.runtime.compile.simd import at, put

# The entries of a filter for ARMA(1, 1) noise. The last is carried from row to row.
PHI, THETA, SD, CLIP, PREDICTED = range(5)


@entry
def fill_scores(arma: Floats, errors: Floats, scores: Floats) -> None:
    """The prediction follows a leap only as far as the clip, so a large step stays in view."""
    phi, theta, clip, unit = at(arma, PHI), at(arma, THETA), at(arma, CLIP), 1 / at(arma, SD)
    predicted = at(arma, PREDICTED)
    if phi or theta:
        for i in range(len(errors)):
            score = min(max(at(errors, i) * unit - predicted, -clip), clip)
            predicted = phi * predicted + (phi - theta) * score
            put(scores, i, score)
    else:  # a loop of its own, in which no row waits for the last
        for i in range(len(errors)):
            put(scores, i, min(max(at(errors, i) * unit, -clip), clip))
    put(arma, PREDICTED, predicted)
