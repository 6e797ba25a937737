"""The multiscale statistic of a series."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from linearq_cli.methods.estimates import fit_setting
from linearq_cli.methods.observations import Floats, check_support, sufficient
from linearq_cli.methods.search.evaluator import Evaluator
from linearq_cli.methods.search.penalty_table import build_objective
from linearq_cli.methods.vectors import Vector, as_series, naming_rows
from linearq_cli.model.errors import InputError, ObservationError
from linearq_cli.model.families import Family
from linearq_cli.model.intervals import DYAPAR
from linearq_cli.model.parameters import apply_options
from linearq_cli.model.penalties import PenaltyFunction
from linearq_cli.model.python_door import public
from linearq_cli.model.setting import Setting


@dataclass(frozen=True)
class Statistic:
    """The maximum, and the interval that attains it: 1-based and inclusive."""

    statistic: float
    start: int
    end: int
    n: int


class Piece(NamedTuple):
    """A stretch y[start:stop] on which the tested parameter is `value` under the null."""

    start: int
    stop: int
    value: float


@public
def statistic(
    y: Any,
    family: str = "gauss",
    penalty: str | PenaltyFunction = "sqrt",
    *,
    mean: float | str | None = None,
    sd: float | str | None = None,
    noise: str = "independent",
    intervals: str = "all",
    min_length: int | None = None,
    max_length: int | None = None,
    nq: int | None = None,
    method: str = "auto",
    missing: str = "error",
) -> Statistic:
    """The largest penalised likelihood ratio over the intervals of `y`, and nothing else.

    Of intervals with equal values the shortest is returned, and of those the earliest. For a
    verdict, labels or a picture, call `stat`.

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
    setting = Setting.parse(family, penalty, intervals, min_length, max_length, nq, noise)
    setting.require_known_noise()
    null, estimated = apply_options(setting.family, mean, sd)
    if null.definition.tested in estimated:
        null = null.with_stand_in()
    if null is not setting.family:
        setting = replace(setting, family=null)
    series = as_series(y, missing)
    with naming_rows(series):
        found = compute_statistic(
            series.values, fit_setting(series.values, setting, estimated), method
        )
    if isinstance(series, Vector) and series.row_count == found.n:
        return found
    start, end = series.rows(np.array([found.start - 1, found.end - 1])).tolist()
    return Statistic(found.statistic, start, end, found.n)


def compute_statistic(
    y: Floats, setting: Setting, method: str = "auto", signal: Sequence[Piece] | None = None
) -> Statistic:
    """`statistic` for a parsed setting. With a `signal`, only intervals within a piece count."""
    family, method = setting.family, setting.check_method(method)
    whole = build_objective(setting, y.size)
    found = []
    for start, stop, value in signal or [Piece(0, y.size, family.tested_value)]:
        skipped = -start % whole.shortest if whole.system == DYAPAR else 0
        if stop - start - skipped < whole.shortest:
            continue
        try:
            check_support(y[start:stop], family, setting.intervals, start)
            values = sufficient(y[start:stop], family, value)
        except ObservationError as error:
            raise ObservationError(start + error.index, error.problem) from None
        objective = whole._replace(longest=min(whole.longest, values.size), origin=start)
        evaluate = Evaluator(objective, values.size, method, setting.hull_is_exact)
        best, offset, length = evaluate(values, family.law_at(value))
        _require_finite(best, start + offset, family)
        found.append((-best, length, start + offset))
    if not found:
        raise InputError("no piece of --signal is long enough for --min-length; lower it")
    best, length, start = min(found)
    return Statistic(0.0 - best, start + 1, start + length, y.size)


def _require_finite(value: float, index: int, family: Family) -> None:
    if not math.isfinite(value):
        raise ObservationError(
            index,
            f"the data from here on are impossible under the null, so the statistic is infinite; "
            f"correct them, or the {family.definition.tested} that they are tested against",
        )
