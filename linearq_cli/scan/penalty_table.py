"""A setting as the kernels take it: its penalty and its variances, tabled by length."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.correlation import sum_variances
from linearq_cli.core.errors import InputError
from linearq_cli.core.families import NORMAL
from linearq_cli.core.intervals import ALL
from linearq_cli.core.noise import Noise
from linearq_cli.core.penalties import CUSTOM, LOG, NONE, SQRT
from linearq_cli.core.setting import Setting
from linearq_cli.scan.objective import Objective
from linearq_cli.scan.user_penalty import penalty_values

_TABLED = 4096  # built-in penalties are looked up below this length, and computed above it
_DENSE = 2**14  # likewise for the dense tables, which each chunk builds anew


def build_objective(setting: Setting, n: int) -> Objective:
    """Describe to the kernels the function of an interval that is to be maximised."""
    setting.check(n)
    intervals, form, nq = setting.intervals, setting.penalty.form, setting.nq or n
    longest = intervals.longest(n)
    if form == CUSTOM:
        tabled = 1 << longest.bit_length()
        table = _with_minima(penalty_values(setting, n), intervals.shortest, tabled)
    else:
        tabled = min(longest + 1, _TABLED)
        table = _built_in_table(form, nq, tabled)
    return Objective(
        setting.family.law,
        form,
        float(nq),
        table,
        tabled,
        intervals.system,
        intervals.shortest,
        longest,
        0,
        *_variances(setting.noise, longest),
    )


def dense_tables(objective: Objective) -> tuple[Floats, Floats] | None:
    """Return `Search.factors` and `Search.costs`, where a simulation can use them."""
    if objective.law.curve != NORMAL or objective.system != ALL:
        return None
    lengths = np.arange(min(objective.longest + 32, _DENSE))
    allowed = lengths[objective.shortest : objective.longest + 1]
    factors, costs = np.zeros(lengths.size), np.full(lengths.size, np.inf)
    variances = objective.long_run * lengths + objective.offset
    variances[: objective.memory] = objective.variances[::2][: lengths.size]
    factors[allowed] = variances[allowed] ** -0.5
    costs[allowed] = penalties_at(objective, allowed)
    return factors, costs


def penalties_at(objective: Objective, lengths: Ints) -> Floats:
    if objective.form == CUSTOM:
        return objective.table[lengths]
    return _built_in(objective.form, objective.nq, lengths)


def penalised(setting: Setting, n: int) -> Callable[[int, Any], Any]:
    """Return the function that turns LLRs at a dyadic length into penalised statistics."""
    if setting.penalty.form == NONE:
        return lambda length, llr: llr
    lengths = setting.intervals.lengths(n)
    costs = penalties_at(build_objective(setting, n), np.array(lengths))
    cost = dict(zip(lengths, costs.tolist(), strict=True))
    plain = setting.penalty.form == LOG
    return lambda length, llr: (llr if plain else np.sqrt(2 * llr)) - cost[length]


def llr_limits(setting: Setting, n: int, thresholds: Floats, lengths: Any = None) -> Floats:
    """Return the largest LLR that the thresholds allow at these lengths, or each dyadic one."""
    lengths = np.array(setting.intervals.lengths(n) if lengths is None else lengths)
    local = thresholds + penalties_at(build_objective(setting, n), lengths)
    if local.min() < 0:
        least = thresholds[0] - local.min()
        raise InputError(f"no interval meets so low a threshold; use one above {least:g}")
    return local if setting.penalty.form in (LOG, NONE) else local * local / 2


@lru_cache(maxsize=16)
def _built_in_table(form: int, nq: int, size: int) -> Floats:
    return np.append(0.0, _built_in(form, nq, np.arange(1, size)))


def _built_in(form: int, nq: float, lengths: Ints) -> Floats:
    values = 1.0 + np.log(nq / lengths) if form in (SQRT, LOG) else np.zeros(lengths.size)
    return np.sqrt(2.0 * values) if form == SQRT else values


def _variances(noise: Noise, longest: int) -> tuple[Floats, int, float, float]:
    if not noise.correlated:
        return np.empty(0), 0, 1.0, 0.0
    exact, long_run = sum_variances(noise, longest), max(noise.long_run, 0.0)
    least, last = np.minimum.accumulate(exact[::-1])[::-1], exact.size - 1
    offset = float(exact[last]) - long_run * last
    return np.column_stack([exact, least]).ravel(), exact.size, long_run, offset


def _with_minima(values: Floats, first: int, size: int) -> Floats:
    table = np.full(2 * size, np.inf)
    table[first : first + values.size] = values
    row = 0
    while size > 1:
        level = table[row : row + size]
        row, size = row + size, size // 2
        np.minimum(level[::2], level[1::2], out=table[row : row + size])
    return table
