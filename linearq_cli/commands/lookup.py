"""`linearq lookup`."""

from pathlib import Path
from typing import Annotated

from linearq_cli.commands import options as o
from linearq_cli.commands.output import Format, emit
from linearq_cli.commands.terminal import Messages
from linearq_cli.model.numbers import parse_alphas, parse_whole
from linearq_cli.model.setting import Setting

_TABLE = o.option("--table", "FILE", o.STATISTIC, "The table to read.", "the shipped tables")


def lookup(
    n: o.Size,
    alpha: o.Alphas = None,
    family: o.Family = "gauss",
    penalty: o.Penalty = "sqrt",
    intervals: o.Intervals = "all",
    min_length: o.MinLength = None,
    max_length: o.MaxLength = None,
    table: Annotated[Path | None, _TABLE] = None,
    style: o.Style = Format.auto,
    quiet: o.Quiet = False,
) -> None:
    """Read thresholds from a table, without simulating.

    Example: linearq lookup --n 25000 --alpha 0.05 --format value
    """
    from linearq_cli.workflows.lookup import Quantiles

    messages = Messages(quiet)
    size, alphas = parse_whole(n, "--n"), parse_alphas(alpha or o.DEFAULT_ALPHAS)
    quantiles = Quantiles(table, Setting.parse(family, penalty, intervals, min_length, max_length))
    answers = [quantiles.answer(size, level, alphas) for level in alphas]
    for answer in answers:
        if answer.caution:
            messages.warn(answer.caution)
    emit([{**answer.row._asdict(), "source": answer.source} for answer in answers], style)
