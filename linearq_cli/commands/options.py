"""The options that several commands share. Numbers arrive as text, for the model to parse."""

from pathlib import Path
from typing import Annotated, Any

import typer

from linearq_cli.commands.output import Format
from linearq_cli.model import numbers

# The panels of --help. They appear in the order of a command's parameters.
COMMON, OUTPUT, READING = "Common", "Output", "Reading"
STATISTIC, SIMULATION = "Statistic", "Simulation"

DEFAULT_ALPHAS = ",".join(map(str, numbers.DEFAULT_ALPHAS))
FAMILIES = (
    "gauss, gaussvar, poisson, binomial, negbin, exponential or gamma, with any parameters after "
    "colons, as in poisson:mean=0.5."
)
PENALTIES = (
    "sqrt, log, none, weights (a threshold for each length), or your own as module:function."
)
USUAL_PENALTY = "sqrt; weights for --noise unequal"


def option(
    name: str, metavar: str | None, panel: str, text: str, default: str | bool = True
) -> Any:
    """`default` is the text to show for it, or True for the value itself."""
    if isinstance(default, str):
        text = f"{text} Default: {default}."
    return typer.Option(
        name, metavar=metavar, rich_help_panel=panel, help=text, show_default=default is True
    )


Size = Annotated[str, option("--n", "N", COMMON, "The length of the series: 1000, 1e6 or 1_000.")]
Family = Annotated[str, option("--family", "SPEC", COMMON, FAMILIES)]
KNOWN_NOISES = (
    "independent, unequal (a variance that changes), ar:phi=0.6, or correlations from lag 1 as in "
    "acf:0.5:0.1."
)
Noise = Annotated[
    str | None,
    option(
        "--noise",
        "SPEC",
        COMMON,
        f"auto learns the noise from the data. Or {KNOWN_NOISES}",
        "independent",
    ),
]
KnownNoise = Annotated[str, option("--noise", "SPEC", COMMON, f"For gauss: {KNOWN_NOISES}")]
Estimate = Annotated[
    list[str] | None,
    option("--estimate", "LIST", STATISTIC, "The null when mean, sd or mean,sd are estimated."),
]
Penalty = Annotated[str | None, option("--penalty", "NAME", STATISTIC, PENALTIES, USUAL_PENALTY)]
Weights = Annotated[
    list[str] | None,
    option(
        "--weights", "LIST", STATISTIC, "Each length's share of alpha, shortest first.", "equal"
    ),
]
Intervals = Annotated[
    str | None,
    option(
        "--intervals",
        "NAME",
        STATISTIC,
        "all, dyalen (dyadic lengths) or dyapar (dyadic partition).",
        "all; dyalen for --penalty weights; dyapar for --noise unequal",
    ),
]
MinLength = Annotated[str | None, option("--min-length", "N", STATISTIC, "The shortest interval.")]
MaxLength = Annotated[str | None, option("--max-length", "N", STATISTIC, "The longest interval.")]
Alphas = Annotated[
    list[str] | None,
    option("--alpha", "LIST", COMMON, "Significance levels.", DEFAULT_ALPHAS),
]
Method = Annotated[
    str,
    option(
        "--method",
        "NAME",
        STATISTIC,
        "auto (fastest), hull (Algorithm 1 alone) or direct (quadratic).",
    ),
]

Reps = Annotated[str | None, option("--reps", "N", SIMULATION, "Replications.", "5000")]
Seed = Annotated[str | None, option("--seed", "N", SIMULATION, "The seed of the draws.", "0")]
Sampling = Annotated[
    str,
    option("--sampling", "NAME", SIMULATION, "plain, or tails for Gaussian levels down to 1e-10."),
]
Jobs = Annotated[
    str | None,
    option("--jobs", "N", SIMULATION, "Worker processes.", "all cores that memory allows"),
]
Scheduler = Annotated[
    str | None, option("--scheduler", "ADDRESS", SIMULATION, "Simulate on this Dask cluster.")
]

File = Annotated[
    Path | None,
    typer.Argument(
        metavar="FILE",
        readable=False,
        help="Text, JSON, a workbook, Parquet, Feather or .npy, compressed or not. "
        "Absent or - means standard input.",
    ),
]
Column = Annotated[
    list[str] | None,
    option("--column", "NAME", COMMON, "The column, by name or number. Repeat it for several."),
]
By = Annotated[str | None, option("--by", "COLUMN", COMMON, "Give one result per group.")]
Time = Annotated[
    str | None, option("--time", "COLUMN", READING, "The column of labels.", "guessed")
]
Sort = Annotated[
    bool, option("--sort", None, READING, "Put the rows in order of time first.", False)
]
Na = Annotated[
    list[str] | None,
    option("--na", "TEXT", READING, "A further code for a missing value. Repeatable."),
]
Skip = Annotated[str | None, option("--skip", "N", READING, "Pass over this many lines first.")]
Sheet = Annotated[str | None, option("--sheet", "NAME", READING, "A workbook's sheet.")]
Missing = Annotated[str, option("--missing", "drop|error", READING, "What a missing value causes.")]
Delimiter = Annotated[
    str | None, option("--delimiter", "CHAR", READING, "A character, tab or space.", "guessed")
]
Decimal = Annotated[str | None, option("--decimal", "CHAR", READING, "Point or comma.", "guessed")]
Encoding = Annotated[
    str | None, option("--encoding", "NAME", READING, "Such as cp1252.", "guessed")
]
Header = Annotated[
    bool | None,
    option("--header/--no-header", None, READING, "Whether a header names the columns.", "guessed"),
]

Style = Annotated[
    Format,
    typer.Option(
        "--format",
        metavar="NAME",
        case_sensitive=False,
        rich_help_panel=OUTPUT,
        help="table, csv, json or value. auto is a table on a terminal, and CSV otherwise.",
    ),
]
Plot = Annotated[Path | None, option("--plot", "FILE", OUTPUT, "Draw a PNG, SVG or PDF picture.")]
Quiet = Annotated[bool, option("--quiet", None, OUTPUT, "No progress, warnings or hints.", False)]
