"""`stat`: the statistic of each series and, for each level, a verdict."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from linearq_cli.files.picture import check_picture, save_picture
from linearq_cli.files.signal import as_steps
from linearq_cli.methods.null.adjust import parse_adjust
from linearq_cli.methods.parallel.runner import Resources
from linearq_cli.methods.statistic import Piece, length_of
from linearq_cli.model.errors import InputError
from linearq_cli.model.families import Family
from linearq_cli.model.numbers import parse_alphas
from linearq_cli.model.penalties import PenaltyFunction
from linearq_cli.model.python_door import public
from linearq_cli.model.records import Rows, widened
from linearq_cli.model.setting import INTERVALS, PENALTY, Setting
from linearq_cli.pictures.statistic import StatisticPanel, draw_statistics
from linearq_cli.workflows.calibration import Calibration
from linearq_cli.workflows.doubts import warn_of, warn_of_drift
from linearq_cli.workflows.examiner import Examiner
from linearq_cli.workflows.finding import Finding
from linearq_cli.workflows.many import batch_of
from linearq_cli.workflows.positions import learnt_fields, locate, origin, outlier_fields
from linearq_cli.workflows.read import FileName, as_path, each_series, source_of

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


def _rows(finding: Finding) -> list[StatRow]:
    """For each level, a row for each of the results."""
    each = [_rows_of(finding, k) for k in range(len(finding.results))]
    return [row for level in zip(*each, strict=True) for row in level]


def _rows_of(finding: Finding, k: int) -> list[StatRow]:
    series, result, learnt = finding.series, finding.results[k], finding.learnt
    rows, labels = locate(series, {"start": [result.start], "end": [result.end]})
    row = StatRow(result.statistic, rows["start"][0], rows["end"][0], result.n)
    context = {name: label for name, (label,) in labels.items()} | origin(series)
    context |= finding.setting.fields(with_tested=finding.pieces is None)
    if learnt is not None:
        context |= learnt_fields(learnt) | outlier_fields(
            series.rows(learnt.tamed.outliers).tolist()
        )
    verdicts: list[dict[str, Any]] = [{}]
    if finding.judgements:
        verdicts = [verdict._asdict() for verdict in finding.judgements[k].verdicts]
        context["p_bound"] = finding.judgements[k].bound
    if finding.p_adjusted:
        context["p_adjusted"] = finding.p_adjusted[k]
    if finding.setting.by_length:
        context["length"] = length_of(result)
    return [widened(row, verdict | context) for verdict in verdicts]


class StatResult(Rows[StatRow]):
    """A row for each series and level; and with the penalty "weights", for each length."""

    def __init__(self, findings: Sequence[Finding]) -> None:
        super().__init__(row for finding in findings for row in _rows(finding))
        self._findings = findings

    def plot(self) -> "Figure":
        """A Matplotlib figure of each series, with its null, its interval and its verdict."""
        return draw_statistics([_panel(finding) for finding in self._findings])


def _panel(finding: Finding) -> StatisticPanel:
    family, result, learnt = (
        finding.setting.family,
        finding.results[finding.leading],
        finding.learnt,
    )
    pieces = finding.pieces or [Piece(0, result.n, family.tested_value)]
    unit = family.definition.unit
    scale = family.parameters[unit] if unit else 1.0  # probabilities, as counts
    name = "null sd" if family.definition.tested == "sd" else "null mean"
    return StatisticPanel(
        finding.series,
        _rows_of(finding, finding.leading)[0],
        result.start - 1,
        result.end - 1,
        f"signal ({name})" if finding.pieces else name,
        [piece.stop for piece in pieces],
        [scale * piece.value for piece in pieces],
        learnt and learnt.tamed.outliers,
    )


@public
def stat(
    y: Any,
    alpha: float | Iterable[float] | None = None,
    *,
    mean: float | str | None = None,
    sd: float | str | None = None,
    noise: str | None = None,
    family: str = "gauss",
    penalty: str | PenaltyFunction = PENALTY,
    weights: str | Iterable[float] | None = None,
    intervals: str = INTERVALS,
    min_length: int | None = None,
    max_length: int | None = None,
    signal: FileName | Iterable[Any] | None = None,
    nq: int | None = None,
    method: str = "auto",
    adjust: str = "none",
    missing: str = "error",
    table: FileName | None = None,
    reps: int | None = None,
    seed: int | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
    plot: FileName | None = None,
) -> StatResult:
    """Is the series constant, and if not, where? A row for each series and level.

    Parameters
    ----------
    y : a vector, a pandas or Polars Series, or one or all of the series from `read`.
    alpha : test at this level, or at each of these.
    mean, sd : set that parameter of the null, or estimate it with "auto".
    noise : for "gauss": "independent" (the default), "auto" to learn it from the data,
        "unequal" for a variance that changes, "ar:phi=0.6", or correlations from lag 1 as in
        "acf:0.5:0.1".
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
    missing : "drop" skips NaN, nulls and masked values, and positions still count them.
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
    setting = Setting.parse(family, penalty, intervals, min_length, max_length, nq, noise, weights)
    alphas = [] if alpha is None else parse_alphas(alpha)
    if (correction := parse_adjust(adjust)) != "none" and not alphas:
        raise InputError("--adjust corrects the verdicts of a test; add --alpha")
    resources = Resources.parse(jobs, scheduler)
    calibration = Calibration.parse(as_path(table, "--table"), reps, seed, resources)
    examiner = Examiner.parse(setting, mean, sd, method, steps, alphas, calibration)
    picture = check_picture(as_path(plot, "--plot"), source_of(y))

    with batch_of(each_series(y, missing)) as batch:
        found = batch.each(
            lambda own, _: examiner.examine(own), [(own, None) for own in batch.series]
        )
        found = batch.each(lambda _, finding: examiner.judge(finding), found)
    findings = [finding for _, finding in found]
    if correction != "none":
        findings = examiner.adjust(findings, correction)
    doubts = [(f.series, examiner.doubts(f, len(findings))) for f in findings]
    warn_of(batch, doubts, "the rejection may be false")
    warn_of_drift(batch, [(finding.series, finding.learnt) for finding in findings])
    result = StatResult(findings)
    save_picture(picture, result.plot)
    return result
