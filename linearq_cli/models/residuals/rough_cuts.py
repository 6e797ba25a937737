"""Rough changes, for checking the model after a test, when there is no fit to take them from."""

from collections import deque
from contextlib import suppress
from itertools import pairwise

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.errors import InputError
from linearq_cli.models.base import NoiseModel
from linearq_cli.null.estimates import fit_setting
from linearq_cli.null.sd import estimate_sd
from linearq_cli.null.threshold_kinds.single import SINGLE

_MOST_CUTS = 400
_THRESHOLD = 1.0  # about the 10% level


def rough_ends(y: Floats, model: NoiseModel) -> Ints:
    """Cut out the interval that differs most from the mean, then do so in each of the pieces.

    The search has the default penalty and intervals, whatever those of the test were.
    """
    family, noise = model.family.with_placeholder(), model.noise
    model = type(model)(family, nq=y.size, noise=noise, threshold_kind=SINGLE)
    if family.kind == "location":
        with suppress(InputError):
            model = model.with_sd(estimate_sd(y, noise))
    tested = frozenset([family.definition.tested])
    ends, pieces = {y.size}, deque([(0, y.size)])
    while pieces and len(ends) < _MOST_CUTS:
        start, stop = pieces.popleft()
        with suppress(InputError):  # such as a piece of zeros, which has no cut
            (found,) = fit_setting(y[start:stop], model, tested).statistics(y[start:stop])
            cuts = sorted({start, start + found.offset, start + found.last + 1, stop})
            if found.statistic > _THRESHOLD and len(cuts) > 2:
                ends.update(cuts[1:])
                pieces.extend(pair for pair in pairwise(cuts) if pair[1] > pair[0] + 1)
    return np.array(sorted(ends))
