"""Rough changes, for checking the model after a test, when there is no fit to take them from."""

from collections import deque
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np

from linearq_cli.methods.estimates import fit_setting
from linearq_cli.methods.noise.sd import estimate_sd
from linearq_cli.methods.null import student
from linearq_cli.methods.observations import Floats
from linearq_cli.methods.series import Index
from linearq_cli.methods.statistic import Statistic, compute_statistic
from linearq_cli.model.errors import InputError
from linearq_cli.model.setting import Setting

_EXCERPT = 10_000  # enough to see a correlation that matters, at a cost that does not grow with n
_MOST_CUTS = 400
_THRESHOLD = 1.0  # about the 10% level


def around(y: Floats, found: Statistic) -> Floats:
    """The part of a long series that lies around the interval of its maximum."""
    first = max(min((found.start + found.end - _EXCERPT) // 2, y.size - _EXCERPT), 0)
    return y[first : first + _EXCERPT]


def rough_ends(y: Floats, setting: Setting) -> Index:
    """Cut out the interval that differs most from the mean, then do so in each of the pieces."""
    if setting.unequal:
        return _unequal_ends(y)
    family = setting.family.with_stand_in()
    if family.kind == "location":
        with suppress(InputError):
            family = family.replace("sd", estimate_sd(y, setting.noise), "--sd")
    setting = replace(Setting.parse(family, noise=setting.noise), nq=y.size)
    tested = frozenset([family.definition.tested])
    ends, pieces = {y.size}, deque([(0, y.size)])
    while pieces and len(ends) < _MOST_CUTS:
        start, stop = pieces.popleft()
        with suppress(InputError):  # such as a piece of zeros, which has no cut
            found = compute_statistic(y[start:stop], fit_setting(y[start:stop], setting, tested))
            cuts = sorted({start, start + found.start - 1, start + found.end, stop})
            if found.statistic > _THRESHOLD and len(cuts) > 2:
                ends.update(cuts[1:])
                pieces.extend(pair for pair in pairwise(cuts) if pair[1] > pair[0] + 1)
    return np.array(sorted(ends))


def _unequal_ends(y: Floats) -> Index:
    """Cuts by size would all fall in the loudest stretch. H-SMUCE is as quick."""
    from linearq_cli.methods.hsmuce import fit_hsmuce

    setting = Setting.parse(noise="unequal")
    lengths = setting.intervals.lengths(y.size)
    thresholds = [student.threshold(y.size, length, 0.5 / len(lengths)) for length in lengths]
    return fit_hsmuce(y, setting, np.array(thresholds)).ends
