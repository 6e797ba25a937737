"""`linearq detect` declares its options, calls `linearq_cli.detect`, and prints the changes."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import linearq_cli
from linearq_cli.commands import options as o
from linearq_cli.commands.output import Format, emit, for_a_person
from linearq_cli.commands.process import in_shell
from linearq_cli.commands.reading import reads_series
from linearq_cli.core.errors import InputError
from linearq_cli.core.listener import listener

if TYPE_CHECKING:
    from linearq_cli.detection.result import Changes
    from linearq_cli.reading.read import Dataset

CHANGE_REPORTED = 3  # the exit status under --fail
_GATE, _MODEL = "Gate", "What you know"

_MIN_CHANGE = o.option("--min-change", "X|X%", _GATE, "Leave out smaller changes.")
_DIRECTION = o.option(
    "--direction", "NAME", _GATE, "Report only what goes up or down, or is worse or better."
)
_HIGHER = o.option(
    "--higher-is-better", "PATTERN", _GATE, "For the series that match, up is better. Repeatable."
)
_ACCEPT = o.option("--accept", "FILE", _GATE, "Known changes: a commit or a time on each line.")
_LAST = o.option("--last", "N", _GATE, "Report only the changes in the last N observations.")
_SINCE = o.option("--since", "LABEL", _GATE, "Report only the changes from this time or commit on.")
_MIN_SEGMENT = o.option("--min-segment", "N", _GATE, "Anything briefer is an outlier.", "3")
_FAIL = o.option("--fail", None, _GATE, "Exit with status 3 if any change is reported.", False)
_REPORT = o.option("--report", "FILE", o.OUTPUT, "Save a page, as .html or .md; - prints it.")
_REPORT_FORMAT = o.option("--report-format", "html|md", o.OUTPUT, "The page's form.", "by its name")
_ALPHA = o.option("--alpha", "X", o.COMMON, "The chance of a report where nothing changed.")
_KIND = o.option(
    "--kind", "LIST", o.COMMON, "What to report: step, slope, spread, spike.", "step,slope"
)
_NOISE = o.option("--noise", "NAME", _MODEL, "auto, or independent to rule out correlation.")
_TREND = o.option("--trend", "NAME", _MODEL, "auto, none or linear.")
_SEASON = o.option("--season", "LIST", _MODEL, o.SEASONS, "auto")
_SHARED = o.option(
    "--shared", "auto|none", _MODEL, "Use what many series share, or take each alone."
)
_COVARIATE = o.option(
    "--covariate", "COLUMN", _MODEL, "What explains the values, such as a load. Repeatable."
)
_ROWS = o.option("--rows", "NAME", o.OUTPUT, "What a row is: changes, events or series.", "changes")
_ADJUST = o.option("--adjust", "NAME", o.STATISTIC, "Over many series: bh, holm or none.")
_JOBS = o.option("--jobs", "N", o.STATISTIC, "Worker processes for many series.", "all cores")

MinChange = Annotated[str | None, _MIN_CHANGE]
Direction = Annotated[str, _DIRECTION]
Fail = Annotated[bool, _FAIL]


@reads_series
def detect(
    *,
    kind: Annotated[o.Numbers, _KIND] = None,
    alpha: Annotated[o.Number, _ALPHA] = "0.05",
    min_change: MinChange = None,
    direction: Direction = "both",
    higher_is_better: Annotated[list[str] | None, _HIGHER] = None,
    accept: Annotated[Path | None, _ACCEPT] = None,
    last: Annotated[o.Number, _LAST] = None,
    since: Annotated[str | None, _SINCE] = None,
    min_segment: Annotated[o.Number, _MIN_SEGMENT] = None,
    fail: Fail = False,
    style: o.Style = Format.auto,
    rows: Annotated[str | None, _ROWS] = None,
    plot: o.Plot = None,
    report: Annotated[Path | None, _REPORT] = None,
    report_format: Annotated[str | None, _REPORT_FORMAT] = None,
    quiet: o.Quiet = False,
    season: Annotated[o.Numbers, _SEASON] = None,
    trend: Annotated[str, _TREND] = "auto",
    noise: Annotated[str, _NOISE] = "auto",
    shared: Annotated[str, _SHARED] = "auto",
    covariate: Annotated[list[str] | None, _COVARIATE] = None,
    quantile: o.Quantile = None,
    exposure: o.Exposure = None,
    trials: o.Trials = None,
    errors: o.Errors = None,
    replicates: o.Replicates = None,
    data: "Dataset",
    adjust: Annotated[str, _ADJUST] = "bh",
    jobs: Annotated[o.Number, _JOBS] = None,
) -> None:
    """Find what changed, where and by how much, with nothing to tune.

    Example: linearq detect nile.csv --plot nile.png
    """
    with in_shell(quiet, jobs):
        if str(report) == "-" and style != Format.auto:
            raise InputError("--report - prints the page alone; leave out --format, or name a file")
        result = linearq_cli.detect(data, **o.keywords(locals()))
        if str(report) != "-":
            emit_changes(result, style, rows)
        if fail and result:
            where = "a file, and name it with --accept" if accept is None else str(accept)
            listener().tell(
                "\n".join([f"to accept a change, add its line to {where}:", *result.accepting])
            )
    if fail and result:
        raise typer.Exit(CHANGE_REPORTED)


def emit_changes(changes: "Changes", style: Format, rows: str | None) -> None:
    """Print the result of `detect`. Its summary stays out of the way of a program that reads it."""
    if sys.stdout is not None and for_a_person(style) and rows != "series":
        from linearq_cli.commands.change_tables import show_changes

        show_changes(changes, rows)
        sys.stdout.flush()
        return
    listener().tell(changes.summary)
    emit(records := changes.records(), style)
    if not records and style != Format.value:
        print("[]" if style == Format.json else ",".join(changes.fields), flush=True)
