"""`statistic`: the multiscale statistic of a series, and nothing else.

The statistic is that of Frick, Munk and Sieling (2014). That it can be had in linear time is due to
Huang, Li, Cheng and Peng.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from linearq_cli.core.errors import ObservationError
from linearq_cli.core.parameters import apply_options
from linearq_cli.core.penalties import PenaltyFunction
from linearq_cli.core.python_api import Warned, public
from linearq_cli.core.records import Rows
from linearq_cli.core.setting import INTERVALS, PENALTY
from linearq_cli.models.base import Request
from linearq_cli.models.registry import parse_model
from linearq_cli.reading.vectors import as_series, with_rows_named


@dataclass(frozen=True)
class Statistic(Warned):
    """The maximum, and the interval that attains it: 1-based and inclusive."""

    statistic: float
    start: int
    end: int
    n: int


class LengthRow(NamedTuple):
    """The largest LLR at one length, and its interval."""

    statistic: float
    start: int
    end: int
    n: int
    length: int


@public
def statistic(
    y: Any,
    family: str = "gauss",
    penalty: str | PenaltyFunction = PENALTY,
    *,
    mean: float | str | None = None,
    sd: float | str | None = None,
    noise: str = "independent",
    intervals: str = INTERVALS,
    min_length: int | None = None,
    max_length: int | None = None,
    nq: int | None = None,
    method: str = "auto",
    missing: str = "error",
) -> Statistic | Any:
    """Compute the largest penalised likelihood ratio over the intervals of `y`.

    Of intervals with equal values the shortest is returned, and of those the earliest. For a
    verdict, labels or a picture, call `stat`. The penalty "weights" gives `Rows`, one for each
    length.

    Parameters
    ----------
    y : a vector, a pandas or Polars Series, or a series from `read`.
    family, penalty, mean, sd, intervals, min_length, max_length, nq, method, missing : as in
        `stat`.
    noise : likewise, but not "auto".

    Examples
    --------
    >>> statistic([0, 0, 3, 3, 0], penalty="none")
    Statistic(statistic=9.0, start=3, end=4, n=5)
    """
    model = parse_model(family, penalty, intervals, min_length, max_length, nq, noise)
    model.check_specified()
    given, estimated = apply_options(model.family, mean, sd)
    null = given.with_placeholder() if given.definition.tested in estimated else given
    if null is not model.family:
        model = replace(model, family=null)
    model.check_sd("sd" in estimated)
    series = as_series(y, missing)
    try:
        prepared = model.prepare(series.values, Request(given, estimated))
        maxima = prepared.model.statistics(prepared.values, method)
    except ObservationError as error:
        raise with_rows_named(error, series) from None
    found = []
    for maximum in maxima:
        start, end = series.rows(np.array([maximum.offset, maximum.last])).tolist()
        found.append(Statistic(maximum.statistic, start, end, series.values.size))

    def with_lengths(each: list[Statistic]) -> Rows[LengthRow]:
        pairs = zip(each, maxima, strict=True)
        return Rows(LengthRow(s.statistic, s.start, s.end, s.n, m.length) for s, m in pairs)

    return model.threshold_kind.result(found, with_lengths)
