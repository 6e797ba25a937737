"""`linearq watch` declares its options, calls `linearq_cli.watch`, and prints each alarm."""

import csv
import io
import json
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import linearq_cli
from linearq_cli.commands import options as o
from linearq_cli.commands.detect import CHANGE_REPORTED, Direction, Fail, MinChange
from linearq_cli.commands.output import CLOSED, Format, for_a_person, json_value
from linearq_cli.commands.process import in_shell
from linearq_cli.commands.reading import reads_series
from linearq_cli.commands.signals import before_dying
from linearq_cli.core.errors import LinearqError
from linearq_cli.reports.columns import csv_cell

if TYPE_CHECKING:
    from linearq_cli.reading.read import Dataset

_STATE = o.option("--state", "FILE", o.COMMON, "Go on from the last run; report only what is new.")
_ALPHA = o.option(
    "--alpha", "X", o.COMMON, "The chance of a false alarm within the horizon.", "0.05"
)
_HORIZON = o.option("--horizon", "N", o.COMMON, "So many rows of one series.", "10000")
_THRESHOLD = o.option("--threshold", "Q", o.STATISTIC, "Use this instead of --alpha and --horizon.")
_SD = o.option("--sd", "X", o.STATISTIC, "Take the noise as independent and Gaussian.", "learnt")
_WARMUP = o.option("--warmup", "N", o.STATISTIC, "Rows to learn from before any alarm.", "100")
_NOISE = o.option("--noise", "NAME", o.STATISTIC, "auto, or independent to rule out correlation.")
_SEASON = o.option("--season", "LIST", o.COMMON, "auto, none, rows, or a time such as 1d.", "auto")
_TREND = o.option("--trend", "NAME", o.STATISTIC, "auto, none or linear.", "auto")
_KIND = o.option("--kind", "LIST", o.COMMON, "What to report: step, spike.", "step")
_OVERALL = o.option("--overall", None, o.COMMON, "--alpha is for all the series together.")


@reads_series
def watch(
    *,
    state: Annotated[Path | None, _STATE] = None,
    alpha: Annotated[o.Number, _ALPHA] = None,
    horizon: Annotated[o.Number, _HORIZON] = None,
    season: Annotated[o.Numbers, _SEASON] = None,
    kind: Annotated[o.Numbers, _KIND] = None,
    overall: Annotated[bool, _OVERALL] = False,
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
    trend: Annotated[str | None, _TREND] = None,
) -> None:
    """Raise an alarm for each change, from a live pipe or from cron, and say it once.

    Example: linearq watch cases/small_and_large.csv --state watch.state
    """
    with in_shell(quiet):
        alarms = linearq_cli.watch(data, **o.keywords(locals()))
        with before_dying(alarms.finish):
            count = emit_alarms(alarms, style)
    if fail and count:
        raise typer.Exit(CHANGE_REPORTED)


def emit_alarms(alarms: Iterable[Any], style: Format) -> int:
    """Print each alarm as it comes, and count them. Nothing else is printed for cron to mail."""
    if sys.stdout is None:
        raise LinearqError(CLOSED)
    count = 0
    for count, alarm in enumerate(alarms, 1):
        text = io.StringIO()  # one write for each alarm, so that a kill leaves no half of a line
        if for_a_person(style):
            print(alarm_line(alarm), file=text)
        elif style == Format.json:
            print(json.dumps({key: json_value(v) for key, v in alarm._asdict().items()}), file=text)
        elif style == Format.value:
            print(alarm.row, file=text)
        else:
            rows = [alarm._fields] * (count == 1) + [map(csv_cell, alarm)]
            csv.writer(text, lineterminator="\n").writerows(rows)
        print(text.getvalue(), end="", flush=True)
    return count


def alarm_line(alarm: Any) -> str:
    """Say in one line when an alarm came, and what changed since when."""
    from linearq_cli.detection.pages.content import number, shortened
    from linearq_cli.detection.picture import how_much, when

    now = f"row {alarm.alarm}" if alarm.alarm_label is None else shortened(alarm.alarm_label)
    names = [getattr(alarm, "group", None), alarm.column * (not alarm.column.isdigit())]
    before, after = (number(level, alarm.change) for level in (alarm.before, alarm.after))
    what = " ".join([*map(shortened, filter(None, names)), how_much(alarm)])
    return f"{now}: {what}, from {before} to {after}, since {shortened(when(alarm))}"
