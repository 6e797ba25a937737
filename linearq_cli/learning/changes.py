"""The significant changes of a series, in the data's own unit and with their limits."""

import math
from typing import NamedTuple

import numpy as np

from linearq_cli.learning.contrasts import normal_squares
from linearq_cli.learning.learner import Learnt
from linearq_cli.learning.least_squares import BEND, STEP
from linearq_cli.learning.significance import Findings, Test

# The reach of 90% limits in standard errors. It is above 1.645, as the place was searched for.
REACH = {"step": 1.85, "slope": 2.3, "spread": 1.9}


class Found(NamedTuple):
    """One change. Places are indices of the values, and name the first after the change."""

    place: int
    kind: str
    before: float
    change: float
    reach: float  # of the limits of `change`, to each side
    earliest: int
    latest: int
    p_value: float
    score: float
    clear_of_zero: bool  # whether `before` is, so that a percentage of it means something
    effect: float  # the change; for a slope, what that adds up to before the next change
    level: float  # what `effect` can be a percentage of, or else 0


def levels_around(before: float, change: float) -> tuple[float, float]:
    """Return the levels before and after a change. One that is only rounding error is 0."""
    first, second = (x if abs(x) > 1e-13 * abs(change) else 0.0 for x in (before, before + change))
    return first, second


def level_changes(learnt: Learnt, findings: Findings, test: Test, alpha: float) -> list[Found]:
    """List the steps and the changes of slope. A knot with both gives both, if each holds up."""
    (values, times, _), knots, *_, freedom = findings.fit
    found, limits = findings.contrasts, findings.limits
    if found is None or limits is None:
        return []
    edges, unit = np.append(0, knots[:, 0]), learnt.unit
    offsets = (findings.anchored - findings.signal)[findings.places - 1]
    levels = learnt.in_data_units(found.before[:, 0] + offsets)
    negative = np.add.reduceat(learnt.in_data_units(values) < 0, edges[:-1]) / np.diff(edges)
    clear = (np.minimum(negative, 1 - negative)[:-1] < 0.1) & (
        np.abs(levels) > 2 * unit * found.before_errors[:, 0]
    )
    scores = np.sqrt(normal_squares((found.changes / found.errors) ** 2, freedom))
    spans, student = times[edges[2:] - 1] - times[edges[1:-1] - 1], 1 + 1.8 / freedom
    changes = []
    for k, (place, kind) in enumerate(knots[:-1].tolist()):
        for column, (bit, name) in enumerate([(STEP, "step"), (BEND, "slope")]):
            if not kind & bit:
                continue
            p_value, score = float(findings.p_values[k]), float(found.scores[k])
            if kind != bit and scores[k].argmax() != column:
                alone = (
                    scores[k : k + 1, column],
                    found.lengths[k : k + 1],
                    found.stretches[k : k + 1],
                )
                p_value, score = max(p_value, float(test(*alone)[0])), float(scores[k, column])
            change = unit * float(found.changes[k, column])
            before, effect, usable = float(levels[k]), change, bool(clear[k])
            if bit == BEND:
                before, effect = unit * float(found.before[k, 1]), change * float(spans[k])
                usable = abs(before) > 4 * unit * float(found.before_errors[k, 1])
            error = math.hypot(found.errors[k, column], learnt.errors.get(place, 0) * (bit == STEP))
            reach = REACH[name] * student * unit * error
            level, (first, last) = float(levels[k] * clear[k]), limits[k].tolist()
            if p_value <= alpha and math.isfinite(change):
                details = p_value, score, usable, effect, level
                changes.append(Found(place, name, before, change, reach, first, last, *details))
    return changes
