"""The p-values of single series' changes, among series that share their noise."""

import math
from collections.abc import Sequence

from linearq_cli.core.arrays import Floats
from linearq_cli.detection.analysis import Analysis
from linearq_cli.detection.together.ranks import LONG_MEMORY, NormalScores
from linearq_cli.learning.calibration import LEAST_P
from linearq_cli.learning.changes import Found

_SHARE = 0.125  # of alpha; the rest is for the factors, and for faint changes that series share


def in_company(
    values: Sequence[Floats], analyses: Sequence[Analysis], shares: Floats
) -> list[Analysis]:
    """Split the doubt about each step in two, before allowing for the number of series.

    Any series may make a step by chance, which ranks test. But only one that drifts can pass a
    drift off as a step, so the learner's own p-value counts only for as many series as do drift.
    """
    drifts = [
        not a.residuals or a.residuals.sloped or a.residuals.memory > LONG_MEMORY for a in analyses
    ]
    ratio = min((1 + 2 * sum(drifts)) / len(analyses), 1 / _SHARE)
    residuals = [y - each.fitted for y, each in zip(values, analyses, strict=True)]
    scores = NormalScores([own for own, share in zip(residuals, shares, strict=True) if share])
    judged = list(analyses)
    for k, analysis in enumerate(analyses):
        if shares[k] and analysis.changes and analysis.residuals:
            edges, changes = [0, *(c.place for c in analysis.changes), values[k].size], []
            for at, change in enumerate(analysis.changes):
                if change.kind == "slope":
                    p_value = _in_raw_noise(change, shares[k])
                elif drifts[k]:
                    p_value = change.p_value / _SHARE
                else:
                    chance = scores.p_value(
                        residuals[k], analysis.residuals.memory, change.change, *edges[at : at + 3]
                    )
                    p_value = max(chance / _SHARE, change.p_value * ratio, LEAST_P)
                changes.append(change._replace(p_value=min(p_value, 1.0)))
            judged[k] = analysis._replace(changes=changes, p_value=min(c.p_value for c in changes))
    return judged


def _in_raw_noise(bend: Found, share: float) -> float:
    """Return a bend's p-value under the whole noise, as a factor may have taken up any curve."""
    squared = bend.score**2 * (1 - share)
    return max(bend.p_value, (1 + 2 * squared) * math.erfc(math.sqrt(squared / 2)))
