"""The multiscale statistic of a series."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from linearq_cli.methods.estimates import fit_setting
from linearq_cli.methods.observations import Floats, check_support, sufficient
from linearq_cli.methods.search.evaluator import Evaluator
from linearq_cli.methods.search.penalty_table import build_objective, penalised
from linearq_cli.methods.unequal import maxima
from linearq_cli.methods.vectors import Vector, as_series, naming_rows
from linearq_cli.model.errors import InputError, ObservationError
from linearq_cli.model.families import Family
from linearq_cli.model.intervals import DYAPAR
from linearq_cli.model.parameters import apply_options
from linearq_cli.model.penalties import PenaltyFunction
from linearq_cli.model.python_door import public
from linearq_cli.model.records import Rows
from linearq_cli.model.setting import INTERVALS, PENALTY, Setting


@dataclass(frozen=True)
class Statistic:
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


class Piece(NamedTuple):
    """A stretch y[start:stop] on which the tested parameter is `value` under the null."""

    start: int
    stop: int
    value: float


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
    """The largest penalised likelihood ratio over the intervals of `y`, and nothing else.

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
    setting = Setting.parse(family, penalty, intervals, min_length, max_length, nq, noise)
    setting.require_known_noise()
    null, estimated = apply_options(setting.family, mean, sd)
    if null.definition.tested in estimated:
        null = null.with_stand_in()
    if null is not setting.family:
        setting = replace(setting, family=null)
    setting.check_sd_is_free("sd" in estimated)
    series = as_series(y, missing)
    with naming_rows(series):
        fitted = fit_setting(series.values, setting, estimated)
        found = compute_statistics(series.values, fitted, method)
    if isinstance(series, Vector) and series.row_count == found[0].n and not setting.by_length:
        return found[0]
    rows = []
    for own in found:
        start, end = series.rows(np.array([own.start - 1, own.end - 1])).tolist()
        rows.append(LengthRow(own.statistic, start, end, own.n, length_of(own)))
    return Rows(rows) if setting.by_length else Statistic(*rows[0][:4])


def length_of(found: Statistic) -> int:
    return found.end - found.start + 1


def compute_statistic(
    y: Floats, setting: Setting, method: str = "auto", signal: Sequence[Piece] | None = None
) -> Statistic:
    """`statistic` for a parsed setting. With a `signal`, only intervals within a piece count."""
    (found,) = compute_statistics(y, setting, method, signal)
    return found


def compute_statistics(
    y: Floats, setting: Setting, method: str = "auto", signal: Sequence[Piece] | None = None
) -> list[Statistic]:
    """Likewise; but where each length has a threshold of its own, it has a statistic too."""
    method, pieces = (
        setting.check_method(method),
        signal or [Piece(0, y.size, setting.family.tested_value)],
    )
    setting.check(y.size)
    found = (
        _unequal(y, setting, pieces) if setting.unequal else _searched(y, setting, method, pieces)
    )
    best: dict[int, tuple[float, int, int]] = {}
    for value, start, length in found:
        _require_finite(value, start, setting.family)
        own, key = (-value, length, start), length * setting.by_length
        best[key] = min(best.get(key, own), own)
    if not best:
        raise InputError("no piece of --signal is long enough for --min-length; lower it")
    return [
        Statistic(0.0 - value, start + 1, start + length, y.size)
        for _, (value, length, start) in sorted(best.items())
    ]


def _unequal(
    y: Floats, setting: Setting, pieces: Sequence[Piece]
) -> Iterator[tuple[float, int, int]]:
    found = maxima(y, setting.intervals, pieces)
    if setting.by_length:
        return found
    value = penalised(setting, y.size)
    return ((float(value(length, llr)), start, length) for llr, start, length in found)


def _searched(
    y: Floats, setting: Setting, method: str, pieces: Sequence[Piece]
) -> Iterator[tuple[float, int, int]]:
    """(value, start, length) of the best interval in each piece, or of that at each length."""
    family = setting.family
    whole = build_objective(setting.unpenalised() if setting.by_length else setting, y.size)
    for start, stop, value in pieces:
        skipped = -start % whole.shortest if whole.system == DYAPAR else 0
        if stop - start - skipped < whole.shortest:
            continue
        try:
            check_support(y[start:stop], family, setting.intervals, start)
            values, law = sufficient(y[start:stop], family, value), family.law_at(value)
        except ObservationError as error:
            raise ObservationError(start + error.index, error.problem) from None
        objective = whole._replace(longest=min(whole.longest, values.size), origin=start)
        if setting.by_length:
            evaluator = Evaluator(objective, values.size, "direct", False)
            found = list(evaluator.each_length(values, law, setting.intervals.lengths(values.size)))
        else:
            found = [Evaluator(objective, values.size, method, setting.hull_is_exact)(values, law)]
        yield from ((best, start + offset, length) for best, offset, length in found)


def _require_finite(value: float, index: int, family: Family) -> None:
    if not math.isfinite(value):
        raise ObservationError(
            index,
            f"the data from here on are impossible under the null, so the statistic is infinite; "
            f"correct them, or the {family.definition.tested} that they are tested against",
        )
