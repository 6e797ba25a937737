"""The shortcut of `segment` for a fleet: series of one short length are fitted at once."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from linearq_cli.core.errors import InputError
from linearq_cli.core.families import Family
from linearq_cli.core.series import Series
from linearq_cli.fits.segmenting.segmenter import Estimate, Segmenter
from linearq_cli.models.base import Fitted, Prepared
from linearq_cli.null.sd import plain_sds

FEWEST = 200  # series of one length, which repay compiling a further kernel
_LENGTHS = range(20, 2001)
_AT_ONCE = 2**18  # values


def estimates_together(segmenter: Segmenter, series: Sequence[Series]) -> dict[int, Estimate]:
    """Return estimates by the `id` of their series. Any series that needs care is left out."""
    if not (segmenter.estimator.fits_together and segmenter.preparer.assumptions is None):
        return {}
    alike: dict[int, list[Series]] = {}
    for one in series:
        alike.setdefault(one.values.size, []).append(one)
    found: dict[int, Estimate] = {}
    for n, group in alike.items():
        for first in range(
            0, len(group) * (len(group) >= FEWEST and n in _LENGTHS), _AT_ONCE // n + 1
        ):
            with suppress(InputError):  # each series then raises it for itself
                found |= _of_one_length(
                    segmenter, group[first : first + _AT_ONCE // n + 1], len(series)
                )
    return found


def _of_one_length(segmenter: Segmenter, group: list[Series], count: int) -> dict[int, Estimate]:
    from linearq_cli.models.smuce.together import fit_together

    model, estimated = segmenter.estimator.model, segmenter.request.estimated
    y = np.array([series.values for series in group], float)
    sds = plain_sds(y) if estimated else np.full(len(y), model.family.parameters["sd"])
    largest = np.abs(y).max(axis=1)
    plain = np.flatnonzero((sds > 1e-100) & (sds < 1e100) & (largest < 1e15 * sds))
    if not plain.size:
        return {}
    y, sds, (thresholds, source) = y[plain], sds[plain], segmenter.thresholds_for(y.shape[1])
    fields, placeholder, found = model.fields(with_tested=False), model.family.given[0], {}
    for row, steps, suspect in fit_together(y, sds, model, float(thresholds[0]), count):
        series, sd = group[plain[row]], sds.item(row)
        own = replace(model, family=Family(model.family.name, (placeholder, ("sd", sd))))
        prepared, fitted = Prepared(series.values, own, estimated), Fitted(steps, own)
        found[id(series)] = Estimate(
            prepared, fitted, thresholds, source, fields | {"sd": sd}, suspect
        )
    return found
