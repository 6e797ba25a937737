"""`linearq watch` declares its options, calls `linearq_cli.watch`, and prints each alarm."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import linearq_cli
from linearq_cli.commands import options as o
from linearq_cli.commands.detect import CHANGE_REPORTED, Direction, Fail, MinChange
from linearq_cli.commands.output import Format, emit_alarms
from linearq_cli.commands.process import in_shell
from linearq_cli.commands.reading import reads_series
from linearq_cli.commands.signals import before_dying

if TYPE_CHECKING:
    from linearq_cli.workflows.read import Dataset

_STATE = o.option("--state", "FILE", o.COMMON, "Go on from the last run; report only what is new.")
_ALPHA = o.option(
    "--alpha", "X", o.COMMON, "The chance of a false alarm within the horizon.", "0.05"
)
_HORIZON = o.option("--horizon", "N", o.COMMON, "So many rows of one series.", "10000")
_THRESHOLD = o.option("--threshold", "Q", o.STATISTIC, "Use this instead of --alpha and --horizon.")
_SD = o.option("--sd", "X", o.STATISTIC, "Take the noise as independent and Gaussian.", "learnt")
_WARMUP = o.option("--warmup", "N", o.STATISTIC, "Rows to learn from before any alarm.", "100")
_NOISE = o.option("--noise", "NAME", o.STATISTIC, "auto, or independent to rule out correlation.")
_SEASON = o.option("--season", "LIST", o.COMMON, "A number of rows, or a time such as 1d.", "none")


@reads_series
def watch(
    *,
    state: Annotated[Path | None, _STATE] = None,
    alpha: Annotated[o.Number, _ALPHA] = None,
    horizon: Annotated[o.Number, _HORIZON] = None,
    season: Annotated[o.Numbers, _SEASON] = None,
    min_change: MinChange = None,
    direction: Direction = "both",
    fail: Fail = False,
    style: o.Style = Format.auto,
    quiet: o.Quiet = False,
    data: "Dataset",
    sd: Annotated[o.Number, _SD] = None,
    threshold: Annotated[o.Number, _THRESHOLD] = None,
    warmup: Annotated[o.Number, _WARMUP] = None,
    noise: Annotated[str, _NOISE] = "auto",
) -> None:
    """Raise an alarm for each change, from a live pipe or from cron, and say it once.

    Example: linearq watch cases/small_and_large.csv --state watch.state
    """
    with in_shell(quiet):
        alarms = linearq_cli.watch(
            data,
            state=state,
            alpha=alpha,
            horizon=horizon,
            season=season,
            min_change=min_change,
            direction=direction,
            sd=sd,
            threshold=threshold,
            warmup=warmup,
            noise=noise,
        )
        with before_dying(alarms.finish):
            count = emit_alarms(alarms, style)
    if fail and count:
        raise typer.Exit(CHANGE_REPORTED)
