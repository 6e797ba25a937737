"""The seasons and trends of many series, which are no noise and must not pass for steps."""

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.detection.together.contrasts import Levels, RunningSums, windows_at
from linearq_cli.detection.together.factors import Seen, regressed, usual_moves
from linearq_cli.learning.assumptions import Assumptions
from linearq_cli.learning.cycles import cycle_of
from linearq_cli.learning.learner import learn
from linearq_cli.learning.medians import window_sums
from linearq_cli.learning.periods import propose_period
from linearq_cli.learning.timing import Timing

_CLEAR = 25.0  # the squared score of a trend that is taken out


def common_periods(
    z: Floats, seen: Seen, loadings: Floats, timing: Timing, assumptions: Assumptions
) -> tuple[float, ...]:
    """Return the periods that the user gave, or else those of the first factor."""
    if assumptions.seasons is not None:
        return assumptions.periods(timing)
    leading = (z - z.sum(axis=0) / seen.sum(axis=0)) * seen @ loadings[:, 0]
    leading /= seen @ loadings[:, 0] ** 2 + 0.1
    return (
        learn(leading, timing, assumptions).season.periods
        if propose_period(leading, timing)
        else ()
    )


def without_season(z: Floats, seen: Seen, timing: Timing, period: float) -> Floats:
    """Filter all series alike, so that what is left of the shared noise is still shared."""
    cycle, width, rest = cycle_of(timing, period), min(round(period), len(z)), z.copy()
    counts = np.maximum(cycle.sums(np.ones(len(z))), 1)
    for y, known in zip(rest.T, seen.T, strict=True):
        whole = np.interp(timing.times, timing.times[known], y[known])
        spectrum = np.fft.rfft(cycle.sums(whole - window_sums(whole, width) / width) / counts)
        spectrum[0] = spectrum[1 + int(min(period / 2, len(z) / 8)) :] = 0
        y -= np.fft.irfft(spectrum, cycle.bins)[cycle.phases] * known
    return rest


def own_trends(x: Floats, seen: Seen, times: Floats, knots: Seen, known: Floats) -> Floats:
    """Return each series' clear parabola between its knots, and 0 where it has none.

    A series keeps a trend that is `known` from before. With no knots, a line must beat any step.
    """
    levels, times = Levels(knots, seen), (2 * times / times[-1] - 1)[:, None]
    rest, basis = levels.removed(x), np.array([levels.removed(times**power) for power in (1, 2)])
    slopes, curvatures = regressed(rest, basis, seen, np.zeros(x.shape[1])).T
    gains = (rest * basis[0]).sum(axis=0) ** 2 / ((basis[0] ** 2).sum(axis=0) + 1e-9)
    variances, left = usual_moves(x, seen) ** 2, rest - slopes * basis[0] - curvatures * basis[1]
    is_smooth = (left**2).sum(axis=0) < 2 * variances * seen.sum(axis=0)  # as no staircase is
    is_clear = (gains > _CLEAR * variances) & is_smooth
    if is_clear.any() and not knots.any():
        rows = np.unique(np.linspace(1, len(x) - 1, 200).astype(np.int64))
        steps, precisions = RunningSums(rest, seen.astype(float)).within(
            windows_at(0, rows, len(x))
        )
        is_clear &= gains > (steps**2 * precisions).max(axis=0)
    return (slopes * times + curvatures * times**2) * (is_clear | known.any(axis=0)) * seen
