"""A setting as the kernels take it: its penalty and its variances, tabled by length."""

import numpy as np

from linearq_cli.kernels.compile.simd import Floats
from linearq_cli.kernels.objective import Objective
from linearq_cli.methods.noise.correlation import sum_variances
from linearq_cli.methods.search.user_penalty import penalty_values
from linearq_cli.model.noise import Noise
from linearq_cli.model.penalties import CUSTOM, LOG, SQRT
from linearq_cli.model.setting import Setting

_TABLED = 4096  # built-in penalties are looked up below this length, and computed above it


def build_objective(setting: Setting, n: int) -> Objective:
    setting.check(n)
    intervals, form, nq = setting.intervals, setting.penalty.form, setting.nq or n
    longest = intervals.longest(n)
    if form == CUSTOM:
        tabled = 1 << longest.bit_length()
        table = _with_minima(penalty_values(setting, n), intervals.shortest, tabled)
    else:
        tabled = min(longest + 1, _TABLED)
        table = np.zeros(tabled)
        if form in (SQRT, LOG):
            table[1:] = 1.0 + np.log(nq / np.arange(1, tabled))
        if form == SQRT:
            table = np.sqrt(2.0 * table)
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
