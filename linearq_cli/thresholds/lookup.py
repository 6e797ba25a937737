"""`lookup`: thresholds from a table."""

from collections.abc import Iterable
from typing import Any

from linearq_cli.core.listener import warn
from linearq_cli.core.numbers import is_list, parse_alphas, parse_size
from linearq_cli.core.options import Option
from linearq_cli.core.python_api import public
from linearq_cli.core.records import Rows
from linearq_cli.core.setting import INTERVALS, PENALTY
from linearq_cli.models.registry import parse_model, parse_null
from linearq_cli.runtime.files.paths import FileName, as_path
from linearq_cli.thresholds.tables.query import Answer, Quantiles, TableMiss

__all__ = ["Answer", "TableMiss", "lookup"]


@public
def lookup(
    n: int,
    alpha: float | Iterable[float] = 0.05,
    family: str = "gauss",
    penalty: str = PENALTY,
    *,
    noise: str = "independent",
    estimate: str | Iterable[str] | None = None,
    weights: str | Iterable[float] | None = None,
    intervals: str = INTERVALS,
    min_length: int | None = None,
    max_length: int | None = None,
    table: FileName | None = None,
) -> Answer | Any:
    """Read a threshold from a table, without simulating.

    One level gives an `Answer`, and a list of levels gives `Rows`. So does the penalty "weights",
    with a row for each length.

    Parameters
    ----------
    n : the length of the series.
    alpha : the level, or a list of them.
    family, penalty, noise, weights, intervals, min_length, max_length : as in `stat`.
    estimate : as in `simulate`.
    table : the file to read, in place of the shipped tables.

    Examples
    --------
    >>> answer = lookup(25_000, alpha=0.05)
    >>> round(answer.quantile, 2), answer.source
    (1.73, 'interpolated')
    """
    size, alphas = parse_size(n), parse_alphas(alpha)
    model = parse_model(family, penalty, intervals, min_length, max_length, None, noise, weights)
    quantiles = Quantiles(as_path(table, Option.table), parse_null(model, estimate)[0])
    answers = [answer for level in alphas for answer in quantiles.look_up(size, level, alphas)]
    for caution in dict.fromkeys(answer.caution for answer in answers if answer.caution):
        warn(caution)
    if len(alphas) == 1 and not is_list(alpha):
        return model.threshold_kind.result(answers, _as_rows)
    return _as_rows(answers)


def _as_rows(answers: list[Answer]) -> Rows[Any]:
    return Rows(row for answer in answers for row in answer)
