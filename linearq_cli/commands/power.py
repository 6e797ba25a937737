"""`linearq power` declares its options, calls `linearq_cli.power`, and prints the rows."""

from typing import TYPE_CHECKING, Annotated

import linearq_cli
from linearq_cli.commands import options as o
from linearq_cli.commands.output import Format, emit
from linearq_cli.commands.process import in_shell
from linearq_cli.commands.reading import reads_series

if TYPE_CHECKING:
    from linearq_cli.reading.read import Dataset

_QUESTION, _SETTING, _FILE = "Two give the third", "Without a file", "With a file, as in detect"

_N = o.option("--n", "N", _QUESTION, "The rows of the whole series.", "a file's own")
_STEP = o.option("--step", "X|X%", _QUESTION, "The size of the change; negative for a fall.")
_POWER = o.option("--power", "P", _QUESTION, "The chance that it is found.", "0.8")
_LENGTH = o.option("--length", "N", o.COMMON, "The rows that the new level has lasted.", "half")
_DIRECTION = o.option("--direction", "up|down", o.COMMON, "The way of a step that is sought.", "up")
_ALPHA = o.option("--alpha", "X", o.COMMON, "The level of the test.")
_NOISE = o.option(
    "--noise", "SPEC", o.COMMON, f"With a file, auto or independent. Without: {o.KNOWN_NOISES}"
)
_SD = o.option("--sd", "X", _SETTING, "The standard deviation of one row.", "1")
_MEAN = o.option("--mean", "X", _SETTING, "The level before the step.", "the family's")
_FAMILY = o.option("--family", "SPEC", _SETTING, o.FAMILIES, "gauss")
_ESTIMATE = o.option(
    "--estimate", "LIST", _SETTING, "What the test estimates: mean, mean,sd or none.", "the level"
)
_SEASON = o.option("--season", "LIST", _FILE, o.SEASONS, "auto")
_TREND = o.option("--trend", "NAME", _FILE, "auto, none or linear.", "auto")
_MIN_SEGMENT = o.option("--min-segment", "N", _FILE, "Anything briefer is an outlier.", "3")
_SHARED = o.option("--shared", "auto|none", _FILE, "Take out what many series share.", "auto")
_COVARIATE = o.option("--covariate", "COLUMN", _FILE, "What explains the values. Repeatable.")
_ADJUST = o.option("--adjust", "NAME", _FILE, "Over many series: bh, holm or none.", "bh")
_REPS = o.option("--reps", "N", o.SIMULATION, "Simulated series.", "4000; 200 with a file")


@reads_series
def power(
    *,
    n: Annotated[o.Number, _N] = None,
    step: Annotated[str | None, _STEP] = None,
    power: Annotated[o.Number, _POWER] = None,
    length: Annotated[o.Number, _LENGTH] = None,
    direction: Annotated[str | None, _DIRECTION] = None,
    alpha: Annotated[o.Number, _ALPHA] = "0.05",
    noise: Annotated[str | None, _NOISE] = None,
    sd: Annotated[o.Number, _SD] = None,
    mean: Annotated[o.Number, _MEAN] = None,
    family: Annotated[str | None, _FAMILY] = None,
    estimate: Annotated[list[str] | None, _ESTIMATE] = None,
    season: Annotated[o.Numbers, _SEASON] = None,
    trend: Annotated[str | None, _TREND] = None,
    min_segment: Annotated[o.Number, _MIN_SEGMENT] = None,
    shared: Annotated[str | None, _SHARED] = None,
    covariate: Annotated[list[str] | None, _COVARIATE] = None,
    adjust: Annotated[str | None, _ADJUST] = None,
    style: o.Style = Format.auto,
    plot: o.Plot = None,
    quiet: o.Quiet = False,
    data: "Dataset | None" = None,
    penalty: o.Penalty = None,
    weights: o.Weights = None,
    intervals: o.Intervals = None,
    min_length: o.MinLength = None,
    max_length: o.MaxLength = None,
    reps: Annotated[o.Number, _REPS] = None,
    seed: o.Seed = None,
    jobs: o.Jobs = None,
) -> None:
    """Say what step would be found, how often, and in how many rows.

    Example: linearq power --step 1.5 --sd 3 --power 0.9
    """
    with in_shell(quiet, jobs):
        result = linearq_cli.power(data, **o.keywords(locals()))
    records = result.records()
    if style == Format.value:
        records = [{result.asked: record[result.asked]} for record in records]
    emit(records, style, caption_fields={"alpha"})
