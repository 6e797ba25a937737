"""`stat`: the statistic of each series and, for each level, a verdict."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Unpack

from linearq_cli.core.errors import InputError
from linearq_cli.core.families import Family
from linearq_cli.core.numbers import parse_alphas, parse_choice
from linearq_cli.core.options import Option
from linearq_cli.core.penalties import PenaltyFunction
from linearq_cli.core.python_api import public
from linearq_cli.core.records import Rows, widened
from linearq_cli.core.setting import FAMILY, INTERVALS, PENALTY
from linearq_cli.fits.diagnostics import warn_of_caveats, warn_of_misfits
from linearq_cli.fits.testing.multiscale_test import MultiscaleTest
from linearq_cli.fits.testing.outcome import Outcome
from linearq_cli.fits.testing.picture import StatisticPanel, draw_statistics
from linearq_cli.fits.testing.signal_file import as_steps
from linearq_cli.models.registry import parse_model, parse_variant
from linearq_cli.null.adjust import ADJUSTMENTS
from linearq_cli.reading.batch import Batch
from linearq_cli.reading.data import MISSING, Columns, Reading, as_data
from linearq_cli.reading.read import source_of
from linearq_cli.reading.sizes import sized_series, with_size_column
from linearq_cli.reports.picture import check_picture, save_picture
from linearq_cli.runtime.files.paths import FileName, as_path
from linearq_cli.thresholds.calibration import Calibration

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class StatRow(NamedTuple):
    """A row of `stat`. The command's other fields follow these, as attributes too."""

    statistic: float
    start: int
    end: int
    n: int

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"this row has no field {name!r}")


class StatResult(Rows[StatRow]):
    """There is a row for each series and level, and with the penalty "weights" for each length."""

    def __init__(self, outcomes: Sequence[Outcome]) -> None:
        super().__init__(row for outcome in outcomes for row in _rows(outcome))
        self._outcomes = outcomes

    def plot(self, ax: Any = None) -> "Figure":
        """Draw a Matplotlib figure of each series, with its null, its interval and its verdict.

        `ax` is a Matplotlib Axes to draw on, or one for each series.
        """
        return draw_statistics([_panel(outcome) for outcome in self._outcomes], ax)


def _rows(outcome: Outcome) -> list[StatRow]:
    """List the rows of one series: level by level, and within a level by length."""
    each = [_rows_of(outcome, k) for k in range(len(outcome.maxima))]
    return [row for level in zip(*each, strict=True) for row in level]


def _rows_of(outcome: Outcome, k: int) -> list[StatRow]:
    start, end, levels = outcome.fields(k)
    row = StatRow(outcome.maxima[k].statistic, start, end, outcome.n)
    return [widened(row, fields) for fields in levels]


def _panel(outcome: Outcome) -> StatisticPanel:
    model, maximum = outcome.prepared.model, outcome.maxima[outcome.leading]
    family, pieces = model.family, outcome.pieces or model.constant_null(outcome.n)
    followed = "quantile" if "quantile" in model.last_fields() else "mean"
    name = "null sd" if family.definition.tested == "sd" else f"null {followed}"
    return StatisticPanel(
        outcome.series.as_rates(),
        _rows_of(outcome, outcome.leading)[0],
        maximum.offset,
        maximum.last,
        f"signal ({name})" if outcome.pieces else name,
        [piece.stop for piece in pieces],
        [family.trials * piece.value for piece in pieces],
        model.rises(pieces),
        outcome.prepared.outliers,
    )


@public
def stat(
    y: Any,
    alpha: float | Iterable[float] | None = None,
    *,
    column: Columns = None,
    by: Any = None,
    time: Any = None,
    mean: float | str | None = None,
    sd: float | str | None = None,
    noise: str | None = None,
    season: str | float | Iterable[str | float] | None = None,
    quantile: float | None = None,
    trend: str | None = None,
    exposure: Any = None,
    trials: Any = None,
    errors: Any = None,
    replicates: int | str | None = None,
    family: str = FAMILY,
    penalty: str | PenaltyFunction = PENALTY,
    weights: str | Iterable[float] | None = None,
    intervals: str = INTERVALS,
    min_length: int | None = None,
    max_length: int | None = None,
    signal: FileName | Iterable[Any] | None = None,
    nq: int | None = None,
    method: str = "auto",
    adjust: str = "none",
    missing: str = MISSING,
    table: FileName | None = None,
    reps: int | None = None,
    seed: int | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
    plot: FileName | None = None,
    **reading: Unpack[Reading],
) -> StatResult:
    """Is the series constant, and if not, where? A row for each series and level.

    Parameters
    ----------
    y : a vector, a pandas or Polars Series or frame, a file's name, or series from `read`.
    column, by, time, reading : for a frame or a file, the keywords of `read`.
    alpha : test at this level, or at each of these.
    mean, sd : set that parameter of the null, or estimate it with "auto".
    noise : for "gauss": "independent" (the default), "auto" to learn it from the data,
        "unequal" for a variance that changes, "ar:phi=0.6", or correlations from lag 1 as in
        "acf:0.5:0.1".
    season : take out a season first: "auto", a number of rows, or times such as "1d,7d".
    quantile : follow this quantile in place of the mean, which `mean` then sets.
    trend : "linear" tests for one straight line, in place of a constant.
    exposure, trials, errors : each row's exposure (Poisson counts), number of trials (successes) or
        sd (measurements), as a column's name or a vector.
    replicates : the number of values that each error was estimated from, or a column of them.
    family : a name with optional parameters, such as "binomial:size=10:prob=0.3".
    penalty : "sqrt", "log", "none", or a function of (lengths, n). Or "weights", the default for
        the noise "unequal": each length has a threshold and a row, and any row can reject.
    weights : each length's share of alpha, from the shortest; equal by default.
    intervals : "all", "dyalen" or "dyapar". The default is "dyalen" for the penalty "weights", and
        "dyapar" for the noise "unequal".
    min_length, max_length : limits on an interval's length.
    signal : test against this step function: a fit from `segment`, or a file that holds one.
    nq : use this for n in the penalty.
    method : "auto", "hull" (Algorithm 1) or "direct" (quadratic).
    adjust : "holm" or "bh" corrects for testing many series; `p_adjusted` then decides.
    missing : "drop" skips NaN, nulls and masked values, and positions still count them. A frame
        or a file does so by default.
    table : take the thresholds from this file, in place of simulating.
    reps, seed : of the simulation; 5000 and 0 by default.
    jobs, scheduler : worker processes (None for all cores), or a Dask cluster's address.
    plot : save the picture in this file.

    Examples
    --------
    >>> (row,) = stat(read("nile.csv"), mean="auto", sd="auto", alpha=0.05)
    >>> round(row.statistic, 4), row.reject, row.start_label, row.end_label
    (6.3229, True, '1871', '1898')
    """
    steps = None if signal is None else as_steps(signal)
    if steps and noise is None and Family.parse(family).kind == "location":
        noise = steps[0].noise.get("noise")
    if steps:
        quantile = steps[0].noise.get("quantile") if quantile is None else quantile
        trend = "linear" if any(step.slope for step in steps) else trend
    variant = parse_variant(
        quantile=quantile, trend=trend, exposure=exposure, trials=trials, errors=errors
    )
    scales = penalty, intervals, min_length, max_length
    model = parse_model(family, *scales, nq, noise, weights, variant)
    alphas = [] if alpha is None else parse_alphas(alpha)
    adjustment = parse_choice(adjust, Option.adjust, ADJUSTMENTS)
    if adjustment != "none" and not alphas:
        raise InputError(f"{Option.adjust} corrects the verdicts of a test; add {Option.alpha}")
    calibration = Calibration.parse(table, reps, seed, jobs, scheduler)
    test = MultiscaleTest.parse(model, mean, sd, season, method, steps, alphas, calibration)
    y = with_size_column(as_data(y, column, by, time, missing, reading), variant, replicates)
    picture = check_picture(as_path(plot, Option.plot), source_of(y))

    batch = Batch(sized_series(y, missing, variant, replicates))
    batch.tell_notes()
    outcomes = batch.map(test.compute, batch.series)
    outcomes = batch.map(test.judge, outcomes)
    batch.warn_of_failures()
    if adjustment != "none":
        outcomes = test.adjust(outcomes, adjustment)

    misfits = [test.diagnose(outcome, len(outcomes)) for outcome in outcomes]
    warn_of_misfits(batch, misfits, "the rejection may be false")
    warn_of_caveats(batch, [outcome.prepared.caveat for outcome in outcomes])

    result = StatResult(outcomes)
    save_picture(picture, result.plot)
    return result
