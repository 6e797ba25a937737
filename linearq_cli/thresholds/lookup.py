"""`lookup`: thresholds and p-values from a table."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from linearq_cli.core.errors import InputError
from linearq_cli.core.listener import warn
from linearq_cli.core.numbers import is_list, parse_alphas, parse_reals, parse_sizes
from linearq_cli.core.options import Option
from linearq_cli.core.python_api import public
from linearq_cli.core.records import Rows, widened
from linearq_cli.core.setting import INTERVALS, PENALTY
from linearq_cli.models.registry import parse_model, parse_null
from linearq_cli.runtime.files.paths import FileName, as_path
from linearq_cli.thresholds.null_distributions import Bounded, Interpolated, Tabled
from linearq_cli.thresholds.tables.query import Answer, Quantiles, TableMiss

__all__ = ["Answer", "TableMiss", "lookup"]

_ALPHA = 0.05  # as this very object, it tells that no level was given


class PValue(NamedTuple):
    """The p-value of a statistic. The fields of any other options of the null follow these."""

    p_value: float
    n: int
    statistic: float
    family: str
    penalty: str
    intervals: str
    min_length: int
    max_length: int | None
    p_bound: bool  # whether it is only an upper bound

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"this row has no field {name!r}")


@public
def lookup(
    n: int | str | Iterable[int | str],
    alpha: float | Iterable[float] = _ALPHA,
    family: str = "gauss",
    penalty: str = PENALTY,
    *,
    statistic: float | Iterable[float] | None = None,
    noise: str = "independent",
    estimate: str | Iterable[str] | None = None,
    weights: str | Iterable[float] | None = None,
    intervals: str = INTERVALS,
    min_length: int | None = None,
    max_length: int | None = None,
    table: FileName | None = None,
) -> Answer | Any:
    """Read a threshold or a p-value from a table, without simulating.

    One length and one level give an `Answer`, and a list of either gives `Rows`. So does the
    penalty "weights", with a row for each length, and so does `statistic`.

    Parameters
    ----------
    n : the length of the series, or a list or a range of them as in `table`.
    alpha : the level, or a list of them.
    statistic : give the p-value of this statistic, or of each of these, in place of a threshold.
        The penalty "weights" takes one for each length.
    family, penalty, noise, weights, intervals, min_length, max_length : as in `stat`.
    estimate : as in `simulate`.
    table : the file to read, in place of the shipped tables.

    Examples
    --------
    >>> answer = lookup(25_000, alpha=0.05)
    >>> round(answer.quantile, 2), answer.source
    (1.73, 'interpolated')
    >>> round(lookup(25_000, statistic=1.73).p_value, 2)
    0.05
    """
    sizes, alphas = parse_sizes(n), parse_alphas(alpha)
    if statistic is not None and alpha is not _ALPHA:
        raise InputError(
            f"{Option.statistic} asks for a p-value, and {Option.alpha} for a threshold; leave "
            "out one of them"
        )
    model = parse_model(family, penalty, intervals, min_length, max_length, None, noise, weights)
    path = as_path(table, Option.table)
    quantiles = Quantiles(path, parse_null(model, estimate)[0])
    if statistic is not None:
        return Rows(
            row for size in sizes for row in _p_values(quantiles, size, statistic, not path)
        )
    answers = [
        answer
        for size in sizes
        for level in alphas
        for answer in quantiles.look_up(size, level, alphas)
    ]
    for caution in dict.fromkeys(answer.caution for answer in answers if answer.caution):
        warn(caution)
    if len(sizes) == len(alphas) == 1 and not (is_list(n) or is_list(alpha)):
        return model.threshold_kind.result(answers, _as_rows)
    return _as_rows(answers)


def _as_rows(answers: list[Answer]) -> Rows[Any]:
    return Rows(row for answer in answers for row in answer)


def _p_values(quantiles: Quantiles, n: int, given: object, shipped: bool) -> Iterator[PValue]:
    """Interpolate between the levels, as `stat` does. Few levels, or counts, give only a bound."""
    null, statistics = quantiles.null, parse_reals(given, Option.statistic).tolist()
    null.check(n)
    lengths = list(null.lengths(n))
    if lengths == [None]:
        lengths *= len(statistics)
    else:
        null.intervals.check_one_for_each_length(len(statistics), n, Option.statistic)
    distribution: Tabled = Interpolated(quantiles, n, [_ALPHA])
    if shipped and (bound := null.bound(n)):
        distribution = Bounded(quantiles, n, [_ALPHA], bound)
    elif null.quantiles_jump or not distribution.covers():
        distribution = Tabled(quantiles, n, [_ALPHA])
        if not any(quantiles.surely_beyond(n, level) for level in quantiles.alphas):
            quantiles.answers(n, _ALPHA)  # raises the miss, which says how to fill it
    key = null.key()
    for length, value in zip(lengths, statistics, strict=True):
        p_value, is_bound = distribution.p_value(length, value)
        row = PValue(p_value, n, value, *key[:5], is_bound)
        yield widened(row, dict(key.options) | ({"length": length} if length else {}))
