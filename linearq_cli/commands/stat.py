"""`linearq stat`."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from linearq_cli.commands import options as o
from linearq_cli.commands import plots
from linearq_cli.commands.output import Format, Record, csv_cell, emit
from linearq_cli.commands.progress import SimulationProgress, showing
from linearq_cli.commands.terminal import Messages
from linearq_cli.model.errors import InputError
from linearq_cli.model.numbers import parse_alphas
from linearq_cli.model.parameters import apply_option
from linearq_cli.model.setting import Setting

if TYPE_CHECKING:
    from linearq_cli.files.series import Series
    from linearq_cli.files.signal import Step
    from linearq_cli.methods.statistic import Statistic

_ALPHA = o.option(
    "--alpha", "LIST", o.STATISTIC, "Test at these levels: threshold, p-value, decision."
)
_MEAN = o.option("--mean", "X|auto", o.STATISTIC, "The null's mean; auto fits it.", "0 for gauss")
_SD = o.option(
    "--sd", "X|auto", o.STATISTIC, "The null's standard deviation; auto estimates it.", "1"
)
_SIGNAL = o.option("--signal", "FILE", o.STATISTIC, "Test against this step function from segment.")
_NQ = o.option("--nq", "N", o.STATISTIC, "Use N for n in the penalty.")
_TABLE = o.option(
    "--table", "FILE", o.SIMULATION, "Take thresholds from this table; do not simulate."
)


def stat(
    file: o.File = None,
    alpha: Annotated[list[str] | None, _ALPHA] = None,
    mean: Annotated[str | None, _MEAN] = None,
    sd: Annotated[str | None, _SD] = None,
    family: o.Family = "gauss",
    penalty: o.Penalty = "sqrt",
    intervals: o.Intervals = "all",
    min_length: o.MinLength = None,
    max_length: o.MaxLength = None,
    signal: Annotated[Path | None, _SIGNAL] = None,
    nq: Annotated[str | None, _NQ] = None,
    method: o.Method = "auto",
    column: o.Column = None,
    by: o.By = None,
    missing: o.Missing = "drop",
    delimiter: o.Delimiter = None,
    decimal: o.Decimal = None,
    encoding: o.Encoding = None,
    header: o.Header = None,
    table: Annotated[Path | None, _TABLE] = None,
    reps: o.Reps = None,
    seed: o.Seed = None,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    style: o.Style = Format.auto,
    plot: o.Plot = None,
    quiet: o.Quiet = False,
) -> None:
    """Compute the statistic of a series: is it constant, and if not, where?

    Example: linearq stat nile.csv --mean auto --sd auto --alpha 0.05
    """
    from linearq_cli.commands.located import locate, naming_rows
    from linearq_cli.files.series import ReadOptions, read_series
    from linearq_cli.files.signal import read_signal
    from linearq_cli.methods.estimates import unsuited_defaults
    from linearq_cli.methods.parallel.runner import Resources
    from linearq_cli.workflows.calibration import Calibration, for_step_functions

    messages, progress = Messages(quiet), SimulationProgress()
    setting = Setting.parse(family, penalty, intervals, min_length, max_length, nq)
    null, fit_mean = apply_option(setting.family, "mean", mean)
    null, fit_sd = apply_option(null, "sd", sd)
    setting, estimated = replace(setting, family=null), fit_mean | fit_sd
    tested = null.definition.tested
    if signal is not None and (null.has(tested) or tested in estimated):
        raise InputError(f"--signal gives the {tested}; do not set it as well")
    if table is not None and (estimated or nq is not None or not alpha):
        raise InputError("--table needs --alpha, and has no thresholds for --nq or auto estimates")
    if signal is not None or tested in estimated:
        setting = replace(setting, family=null.with_stand_in())
    setting.null().check_method(method)
    alphas = parse_alphas(alpha) if alpha else []
    resources = Resources.parse(jobs, scheduler, progress.watch)
    calibration = Calibration.parse(table, reps, seed, resources, messages.warn)
    plots.check(plot, file)

    steps = None if signal is None else read_signal(signal, messages.warn)
    reading = ReadOptions(column, by, missing, delimiter, decimal, encoding, header)
    results = []
    for series in read_series(file, reading, messages.warn):
        with naming_rows(series):
            results.append((series, *_examine(series, setting, estimated, method, steps)))
        if steps is None and (hint := unsuited_defaults(series.values, null, estimated)):
            messages.hint(hint)

    records: list[Record] = []
    for series, fitted, result in results:
        verdicts: list[Record] = [{}]
        if alphas:
            under = fitted if steps is None else for_step_functions(fitted)
            with showing(messages, progress.read), naming_rows(series):
                found = calibration.verdicts(result.statistic, result.n, under, estimated, alphas)
            verdicts = [verdict._asdict() for verdict in found]
        rows = [{**asdict(result), **verdict} for verdict in verdicts]
        records += locate(series, rows, ("start", "end"), fitted.fields(steps is None))
    if plot is not None:
        plots.draw_statistics(plot, [(series, result) for series, _, result in results], messages)
    emit(records, style, context=["alpha"])


def _examine(
    series: "Series",
    setting: Setting,
    estimated: frozenset[str],
    method: str,
    steps: "list[Step] | None",
) -> tuple[Setting, "Statistic"]:
    """The setting with its estimates, and the statistic under it."""
    from linearq_cli.methods.estimates import fit_family
    from linearq_cli.methods.observations import check_support
    from linearq_cli.methods.statistic import compute_statistic
    from linearq_cli.workflows.steps import pieces_of

    y, pieces = series.values, None
    if estimated:
        check_support(y, setting.family, setting.intervals)
        setting = replace(setting, family=fit_family(y, setting.family, estimated))
    if steps is not None:
        if series.group is None and len({step.group for step in steps}) > 1:
            raise InputError("--signal has several groups; name their column with --by")
        names = None, series.group, csv_cell(series.group)
        own = [step for step in steps if series.group is None or step.group in names]
        pieces = pieces_of(own, series, setting.family)
    return setting, compute_statistic(y, setting, method, pieces)
