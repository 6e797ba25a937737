"""FDRSeg's local quantiles: q(m) belongs to the statistic of m values with an estimated mean."""

import math
from functools import lru_cache
from statistics import NormalDist

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.core.errors import InputError
from linearq_cli.core.listener import warn
from linearq_cli.core.options import Option
from linearq_cli.models.registry import parse_model
from linearq_cli.thresholds.calibration import SHORT, Calibration
from linearq_cli.thresholds.tables.query import Quantiles

_NULL = parse_model().null(frozenset(["mean"]))
_LEAST = -math.sqrt(2)  # the whole stretch has no excess, and this much penalty


def local_quantiles(calibration: Calibration, n: int, alpha: float) -> Floats:
    """Return q(1) to q(n), interpolated in log m. The first two have closed forms."""
    pair = -NormalDist().inv_cdf(alpha / 2) / math.sqrt(2) - math.sqrt(2 * math.log(2 * math.e))
    known = {1: _LEAST, 2: max(pair, _LEAST)}
    if calibration.table is None:
        known |= _shipped(alpha)
    elif n > 2:
        known |= _tabled(calibration.quantiles(_NULL), n, alpha)
    sizes = sorted(known)
    return np.interp(np.log(np.arange(1.0, n + 1)), np.log(sizes), [known[m] for m in sizes])


def allowance(n: int, alpha: float) -> float:
    """Return what a rough estimate of the sd adds to the quantile of a short series."""
    if n >= SHORT:
        return 0.0
    nulls = _NULL, _NULL.null(frozenset(["mean", "sd"]))
    known, rough = (Quantiles(None, null).curve(n, alpha) for null in nulls)
    if known is None or rough is None or not rough.covers(alpha):
        raise InputError(
            f"{Option.alpha(alpha, format(alpha, 'g'))} is too extreme for an sd that is estimated "
            f"from {n} values; give {Option.sd}, or a level from 0.0002 to 0.99"
        )
    return max(rough.threshold(alpha)[0] - known.threshold(alpha)[0], 0.0)


@lru_cache(maxsize=16)
def _shipped(alpha: float) -> dict[int, float]:
    """Beyond the last size, where the quantiles have all but settled, they stay as they are."""
    quantiles, known = Quantiles(None, _NULL), {}
    tabled = set(quantiles.sizes(alpha))
    for m in quantiles.sizes(0.1):
        if m in tabled:
            known[m] = quantiles.answer(m, alpha).row.quantile
        elif (curve := quantiles.curve(m, alpha)) is not None and curve.covers(alpha):
            known[m] = curve.threshold(alpha)[0]
    if not known:
        raise InputError(
            "the shipped tables have no local quantiles for "
            f"{Option.alpha(alpha, format(alpha, 'g'))}; choose a level from 1e-10 to 0.99, or "
            f"give a {Option.table} that was filled with {Option.estimate('mean')}"
        )
    return known


def _tabled(quantiles: Quantiles, n: int, alpha: float) -> dict[int, float]:
    sizes = [m for m in quantiles.sizes(alpha) if 2 < m < n]
    known = {m: quantiles.answer(m, alpha).row.quantile for m in (n, *sizes)}
    if any(longer > 3 * m for m, longer in zip([2, *sizes], [*sizes, n], strict=True)):
        warn(
            f"{Option.estimator('fdrseg')} interpolates between the sizes in {Option.table}, and "
            f"some are far apart; add {Option.n(f'3:{2 * n}:x1.5')} to it, or leave out "
            f"{Option.table}"
        )
    return known
