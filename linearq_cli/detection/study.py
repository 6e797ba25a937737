"""The analysis of all the series of one call, from their rows to their significant changes.

1. Covariates are taken out (`covariates.py`), and then the noise that the series share.
2. The learner analyses each series on its own, and the p-values allow for their number.
3. The series are tested together, for the changes that they share (`together/coincidence.py`).
4. Spikes are sought with the shared noise left in, as one that all the series have is no noise.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.core.series import Series
from linearq_cli.detection.analysis import FAR_OUT, Analysis, Analyst, Numbers
from linearq_cli.detection.hints import raw_row_hints
from linearq_cli.detection.together.panel import Panel, panel_of
from linearq_cli.learning.calibration import LEAST_P
from linearq_cli.learning.changes import Found
from linearq_cli.learning.holds import Readings
from linearq_cli.learning.learner import check_learnable
from linearq_cli.null.adjust import adjusted
from linearq_cli.reading.batch import Batch


class Study(NamedTuple):
    """All but the panel have an entry for each series that remains in the batch."""

    panel: Panel
    analysed: list[Series]  # without what covariates and the other series explain
    shares: Floats  # of the noise, that the other series explain
    analyses: list[Analysis]
    p_values: list[float]
    significant: list[list[Found]]
    hints: list[list[str]]


def study(
    batch: Batch, analyst: Analyst, adjustment: str, together: bool, jobs: int | None
) -> Study:
    """Series that cannot be analysed drop out of the batch."""
    pairs = batch.map(partial(_explained, analyst), batch.series)
    series, hints = [one for one, _ in pairs], [own for _, own in pairs]
    panel, shares, alpha = panel_of(series), np.zeros(len(series)), analyst.alpha
    together &= len(series) > 1 and panel.is_filled and type(analyst) is Analyst
    together &= "step" in analyst.kinds and "spread" not in analyst.kinds
    if together:
        from linearq_cli.detection.together.shared_noise import without_shared_noise

        shared = without_shared_noise(
            [one.values for one in series], panel, analyst.assumptions, alpha
        )
        analyst = replace(analyst, assumptions=shared.assumptions)
        for k in np.flatnonzero(shares := shared.shares).tolist():
            series[k] = replace(series[k], values=shared.values[k])
            hints[k] += [FAR_OUT] * shared.ends_far_out
    numbers = [
        Numbers.of(one)._replace(among_others=together, adjusted=share > 0)
        for one, share in zip(series, shares.tolist(), strict=True)
    ]
    for own, one, sample in zip(hints, batch.remaining, numbers, strict=True):
        own += raw_row_hints(one, sample.timing)

    before = {one: k for k, one in enumerate(batch.remaining)}
    analyses = batch.map_on_workers(analyst.analyse, numbers, jobs)
    kept = [before[one] for one in batch.remaining]
    panel = panel._replace(rows=[panel.rows[k] for k in kept])
    judged = analyses
    if adjustment != "none" and shares.any():
        from linearq_cli.detection.together.company import in_company

        judged = in_company([series[k].values for k in kept], analyses, shares[kept])
    p_values, significant = _among_all(judged, adjustment, alpha)
    if together:
        from linearq_cli.detection.together.coincidence import JointTest

        joint = JointTest(panel, shared.only(kept), analyses, significant, alpha, adjustment)
        analyses, significant = joint.run()
        p_values = [
            min([p, *(c.p_value for c in own)])
            for p, own in zip(p_values, significant, strict=True)
        ]
    if "spike" in analyst.kinds:
        from linearq_cli.detection.spikes import spikes_of

        among = 1 if adjustment == "none" else len(kept)
        for k, analysis in enumerate(analyses):
            values, timing = pairs[kept[k]][0].values, numbers[kept[k]].timing
            readings = Readings.of(values, timing, analyst.assumptions)
            fitted = analysis.fitted[readings.edges[:-1]]
            spikes = list(map(readings.in_rows, spikes_of(readings.values, fitted, alpha / among)))
            spikes = [s._replace(p_value=max(s.p_value * among, LEAST_P)) for s in spikes]
            significant[k] = sorted(significant[k] + spikes, key=lambda change: change.place)
            p_values[k] = min([p_values[k], *(spike.p_value for spike in spikes)])
    hints = [hints[k] + each.hints for k, each in zip(kept, analyses, strict=True)]
    return Study(
        panel, [series[k] for k in kept], shares[kept], analyses, p_values, significant, hints
    )


def _explained(analyst: Analyst, series: Series) -> tuple[Series, list[str]]:
    if series.sizes is None:
        check_learnable(series.values, analyst.assumptions)
    if not series.covariates:
        return series, []
    from linearq_cli.detection.covariates import adjusted_for, explained

    return adjusted_for(series, explained(series, analyst.assumptions, analyst.alpha))


def _among_all(
    analyses: Sequence[Analysis], adjustment: str, alpha: float
) -> tuple[list[float], list[list[Found]]]:
    """Allow for the number of series. Return their p-values, and the changes that still pass.

    Within the series that changed, the level shrinks to their share of all the series, as in
    Benjamini and Bogomolov (2014).
    """
    p_values, factor = np.array([analysis.p_value for analysis in analyses]), 1.0
    if adjustment != "none" and p_values.size > 1:
        p_values = adjusted(p_values, adjustment)
        selected = max(int(np.sum(p_values <= alpha)), 1) if adjustment == "bh" else 1
        factor = p_values.size / selected
    significant = []
    for analysis, least in zip(analyses, p_values.tolist(), strict=True):
        own = (max(least, change.p_value * factor) for change in analysis.changes)
        pairs = zip(analysis.changes, own, strict=True)
        significant.append([c._replace(p_value=p) for c, p in pairs if p <= alpha * (1 + 1e-12)])
    return p_values.tolist(), significant
