"""`lookup`: thresholds from a table."""

from collections.abc import Iterable
from typing import Any

from linearq_cli.model.listener import warn
from linearq_cli.model.numbers import is_list, parse_alphas, parse_whole
from linearq_cli.model.python_door import public
from linearq_cli.model.records import Rows
from linearq_cli.model.setting import INTERVALS, PENALTY, Setting
from linearq_cli.workflows.read import FileName, as_path
from linearq_cli.workflows.tables.query import Answer, Quantiles, TableMiss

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
    size, alphas = parse_whole(n, "--n"), parse_alphas(alpha)
    setting = Setting.parse(
        family, penalty, intervals, min_length, max_length, None, noise, weights
    )
    quantiles = Quantiles(as_path(table, "--table"), setting.simulated(estimate))
    answers = [own for level in alphas for own in quantiles.answers(size, level, alphas)]
    for caution in dict.fromkeys(answer.caution for answer in answers if answer.caution):
        warn(caution)
    if len(answers) == 1 and not is_list(alpha) and not setting.by_length:
        return answers[0]
    return Rows(row for answer in answers for row in answer)
