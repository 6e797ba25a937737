"""The least step that the learner would have seen, which gives "no change" its meaning."""

import math

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.learning.contrasts import contrasts_of
from linearq_cli.learning.learner import Learnt, learn
from linearq_cli.learning.least_squares import STEP
from linearq_cli.learning.significance import Findings, Test
from linearq_cli.learning.taming import NO_NOISE

_POWER = 1.7  # standard errors beyond the bar, which leaves room for the noise being learnt anew
_LONGEST_TRIED = 20_000


def least_step(y: Floats, learnt: Learnt, findings: Findings, test: Test, alpha: float) -> float:
    """Return the size of a step in the middle that is found about nine times in ten.

    It follows from the step's standard error and the bar that it must clear. In a series that is
    short enough, the step is then put in, up and down, and raised until both are found. A series
    without noise gives 0, and one in which no step can be significant gives infinity.
    """
    contest, n = learnt.best.contest, y.size
    knots = np.array([[n // 2, STEP], [n, 0]])
    error = float(contrasts_of(findings.fit._replace(knots=knots), findings.signal).errors[0, 0])
    scores = np.linspace(2, 9, 71)
    passes = test(scores, np.full(scores.size, n // 2), np.full(scores.size, n)) <= alpha
    if not passes.any():
        return math.inf
    bar = max(scores[passes.argmax()], math.sqrt(2 * contest.price(knots, False)))
    step = (bar + _POWER) * error * learnt.unit

    def seen(size: float) -> bool:
        moved = learn(y + size * (np.arange(n) >= n // 2), learnt.timing, learnt.told)
        return bool((np.abs(moved.findings(test, alpha).places - n // 2) <= n / 6).any())

    if error < 10 * NO_NOISE:
        return 0.0 if n > _LONGEST_TRIED or seen(learnt.unit) else math.inf
    for _ in range(16):
        if n > _LONGEST_TRIED or (seen(step) and seen(-step)):
            return float(step)
        step *= 1.3
    return math.inf
