"""The options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from linearq_cli.commands.output import Format
from linearq_cli.core import numbers

# Numbers arrive as text, such as 1e6, which the library parses as it does a Python caller's.
if TYPE_CHECKING:
    Number = Any
    Numbers = Any
else:
    Number, Numbers = str | None, list[str] | None

# The panels of --help. They appear in the order of a command's parameters.
COMMON, OUTPUT, READING, RAW_ROWS = "Common", "Output", "Reading", "Raw rows"
FOLLOWED, STATISTIC, SIMULATION = "Beyond the mean", "Statistic", "Simulation"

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
    """Declare an option. `default` is the text to show as its default, or True for the value."""
    if isinstance(default, str):
        text = f"{text} Default: {default}."
    return typer.Option(
        name, metavar=metavar, rich_help_panel=panel, help=text, show_default=default is True
    )


def format_option(text: str) -> Any:
    return typer.Option(
        "--format", metavar="NAME", case_sensitive=False, rich_help_panel=OUTPUT, help=text
    )


Size = Annotated[
    Number, option("--n", "N", COMMON, "The length of the series: 1000, 1e6 or 1_000.")
]
Family = Annotated[str, option("--family", "SPEC", COMMON, FAMILIES)]
DataFamily = Annotated[str | None, option("--family", "SPEC", COMMON, FAMILIES, "gauss")]
Quantile = Annotated[
    Number, option("--quantile", "P", FOLLOWED, "Follow this quantile, such as 0.75, not the mean.")
]
Trend = Annotated[
    str | None, option("--trend", "NAME", FOLLOWED, "linear for straight pieces.", "none")
]
Exposure = Annotated[
    str | None, option("--exposure", "COLUMN", FOLLOWED, "Follow the rate of counts per this size.")
]
Trials = Annotated[
    str | None, option("--trials", "COLUMN", FOLLOWED, "Follow the share of successes among these.")
]
Errors = Annotated[
    str | None, option("--errors", "COLUMN", FOLLOWED, "Weight each row by its sd, from here.")
]
Replicates = Annotated[
    str | None,
    option("--replicates", "N|COLUMN", FOLLOWED, "Each error was estimated from so many values."),
]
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
SEASONS = "auto, none, a number of rows, or times such as 1d or 1d,7d."
Season = Annotated[
    Numbers, option("--season", "LIST", COMMON, f"Take out a season first: {SEASONS}", "none")
]
KnownNoise = Annotated[str, option("--noise", "SPEC", COMMON, f"For gauss: {KNOWN_NOISES}")]
Estimate = Annotated[
    list[str] | None,
    option("--estimate", "LIST", STATISTIC, "The null when mean, sd or mean,sd are estimated."),
]
Penalty = Annotated[str | None, option("--penalty", "NAME", STATISTIC, PENALTIES, USUAL_PENALTY)]
Weights = Annotated[
    Numbers,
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
        "all, dyalen (dyadic lengths), dyapar (dyadic partition) or online (the null of watch).",
        "all; dyalen for --penalty weights; dyapar for --noise unequal",
    ),
]
MinLength = Annotated[Number, option("--min-length", "N", STATISTIC, "The shortest interval.")]
MaxLength = Annotated[Number, option("--max-length", "N", STATISTIC, "The longest interval.")]
Alphas = Annotated[
    Numbers, option("--alpha", "LIST", COMMON, "Significance levels.", DEFAULT_ALPHAS)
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

Reps = Annotated[Number, option("--reps", "N", SIMULATION, "Replications.", "5000")]
Seed = Annotated[Number, option("--seed", "N", SIMULATION, "The seed of the draws.", "0")]
Sampling = Annotated[
    str,
    option(
        "--sampling",
        "NAME",
        SIMULATION,
        "plain; tails for Gaussian levels down to 1e-10; split for n up to 1e12.",
    ),
]
Jobs = Annotated[
    Number, option("--jobs", "N", SIMULATION, "Worker processes.", "all cores that memory allows")
]
Scheduler = Annotated[
    str | None, option("--scheduler", "ADDRESS", SIMULATION, "Simulate on this Dask cluster.")
]

Style = Annotated[
    Format,
    format_option("table, csv, json or value. auto is a table on a terminal, and CSV otherwise."),
]
Plot = Annotated[Path | None, option("--plot", "FILE", OUTPUT, "Draw a PNG, SVG or PDF picture.")]
Quiet = Annotated[bool, option("--quiet", None, OUTPUT, "No progress, warnings or hints.", False)]

_SHELL_ONLY = "data", "style", "quiet", "verbose", "fail"


def keywords(options: dict[str, Any], **defaults: object) -> dict[str, Any]:
    """Turn a command's `locals()` into the keywords of the function of the same name.

    An option that was left out takes the function's default, or else one of `defaults`. But the
    shell uses all cores, which the function takes None to mean.
    """
    given = {name: value for name, value in options.items() if value is not None or name == "jobs"}
    return defaults | {name: value for name, value in given.items() if name not in _SHELL_ONLY}
