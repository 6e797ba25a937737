"""The least step that the learner would have seen, which gives "no change" its meaning."""

import math

import numpy as np

from linearq_cli.learning.contrasts import contrasts_of
from linearq_cli.learning.learner import Learnt, learn
from linearq_cli.learning.least_squares import STEP
from linearq_cli.learning.significance import Findings, margins, significant

LONGEST_TRIED = 20_000
_POWER = 1.7  # standard errors beyond the critical score; the noise is learnt anew with the step


def least_step(
    learnt: Learnt, findings: Findings, alpha: float, length: int | None = None
) -> float:
    """Return the size of a step, `length` rows from the end or else halfway, that is found about
    nine times in ten.

    It follows from the step's standard error and the score that it must reach. In a series that is
    short enough, the step is then put in, up and down, and raised until both are found. A series
    without noise gives 0, and one in which no step can be significant gives infinity.
    """
    scale, n = learnt.scale, learnt.values.size
    place = n // 2 if length is None else max(n - length, n // 2)
    fit = findings.fit._replace(knots=np.array([[place, STEP], [n, 0]]))
    error = float(contrasts_of(fit, findings.signal).errors[0, 0])
    needed = findings.null.critical(alpha) - float(margins(fit, np.zeros(1))[0])
    step = (math.sqrt(2 * max(needed, 0)) + _POWER) * error

    def seen(size: float) -> bool:
        y = scale.to_data(learnt.values + size * (np.arange(n) >= place))
        moved = learn(y, learnt.timing, learnt.selection.assumptions).selection
        return bool((np.abs(significant(moved, alpha).places - place) <= (n - place) / 3).any())

    if error < 10 * scale.accuracy(n):
        return 0.0 if n > LONGEST_TRIED or seen(1.0) else math.inf
    for _ in range(16):
        if n > LONGEST_TRIED or (seen(step) and seen(-step)):
            return float(np.diff(scale.to_data(findings.signal[place] + np.array([0, step])))[0])
        step *= 1.3
    return math.inf
