"""`power`: the least step that would be found, the rows that a step takes, or its chance."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Unpack

from linearq_cli.core.errors import InputError
from linearq_cli.core.listener import listener
from linearq_cli.core.messages import command
from linearq_cli.core.numbers import parse_alpha, parse_seed
from linearq_cli.core.options import Option
from linearq_cli.core.parameters import apply_options, parse_estimate
from linearq_cli.core.penalties import PenaltyFunction
from linearq_cli.core.python_api import public
from linearq_cli.core.setting import FAMILY, INTERVALS, PENALTY
from linearq_cli.models.base import NoiseModel
from linearq_cli.models.registry import INTERVAL_MODELS, parse_model
from linearq_cli.planning.base import PowerFunction
from linearq_cli.planning.gaussian import GaussianPower
from linearq_cli.planning.progress import one_progress_bar
from linearq_cli.planning.question import Question
from linearq_cli.planning.result import Answered, Plans
from linearq_cli.reading.data import Columns, Reading, as_data
from linearq_cli.reading.read import Dataset, each_series, source_of
from linearq_cli.reports.picture import check_picture, save_picture
from linearq_cli.runtime.files.paths import FileName, as_path
from linearq_cli.runtime.parallel.runner import Resources
from linearq_cli.thresholds.calibration import Calibration

_OF_SETTING = "mean sd estimate family penalty weights intervals min_length max_length"
_OF_SERIES = "column by time season trend min_segment shared covariate adjust"


@public
def power(
    y: Any = None,
    *,
    n: int | None = None,
    step: float | str | None = None,
    power: float | None = None,
    length: int | None = None,
    direction: str | None = None,
    alpha: float = 0.05,
    noise: str | None = None,
    mean: float | None = None,
    sd: float | None = None,
    estimate: str | Iterable[str] | None = None,
    family: str | None = None,
    penalty: str | PenaltyFunction | None = None,
    weights: str | Iterable[float] | None = None,
    intervals: str | None = None,
    min_length: int | None = None,
    max_length: int | None = None,
    column: Columns = None,
    by: Any = None,
    time: Any = None,
    season: str | float | Iterable[Any] | None = None,
    trend: str | None = None,
    min_segment: int | None = None,
    shared: str | None = None,
    covariate: Any = None,
    adjust: str | None = None,
    missing: str = "drop",
    reps: int | None = None,
    seed: int | None = None,
    jobs: int | None = 1,
    plot: FileName | None = None,
    **reading: Unpack[Reading],
) -> Plans:
    """What step would be found, how often, and in how many rows? Two of those give the third.

    Without data, the test is that of `stat` with the level estimated. With data it is `detect`,
    under the noise that it learns, and there is a row for each series.

    Parameters
    ----------
    y : data as for `detect`, if there are any.
    n : the rows of the whole series; with data, by default as many as they have.
    step : the change of the level, or of the family's tested parameter; or a percentage, as "5%".
    power : the chance that the step is found; 0.8 by default.
    length : the rows that the new level has lasted; half of them by default.
    direction : whether the step that is asked for goes "up", which is the default, or "down".
    alpha : the level of the test.
    noise : as in `stat`; or with data, as in `detect`.
    mean, sd : those parameters before the step, if there are no data.
    estimate : what the test estimates: the tested parameter by default, "mean,sd" or "none".
    family, penalty, weights, intervals, min_length, max_length : as in `stat`, without data.
    column, by, time, season, trend, min_segment, shared, covariate, adjust, missing, reading : with
        data, as in `detect`.
    reps, seed : of the simulated series; 4000, or 200 with data, and 0 by default.
    jobs : worker processes (None for all cores).
    plot : save the curve of the power in this file.

    Examples
    --------
    >>> round(power(n=200, sd=3).step, 1)
    1.7
    >>> power(step=1.5, sd=3, power=0.9).n
    342
    """
    _refuse_unused({**locals(), **reading}, y is not None, reading)
    level, workers = parse_alpha(alpha), Resources.parse(jobs, None).jobs
    question = Question.parse(n, step, power, length, direction, reps, level, y is not None)
    if y is None:
        scales = penalty or PENALTY, intervals or INTERVALS, min_length, max_length
        model = parse_model(family or FAMILY, *scales, None, noise, weights)
        simulated = reps is not None or seed is not None
        function = _of_setting(model, mean, sd, estimate, level, simulated, seed, workers)
        picture = check_picture(as_path(plot, Option.plot), ())
        with one_progress_bar():
            answers = [Answered(question.answer(function), function)]
    else:
        from linearq_cli.detection.analysis import Analyst
        from linearq_cli.learning.assumptions import Assumptions
        from linearq_cli.planning.each_series import answer_each

        known = Assumptions.parse(noise or "auto", trend or "auto", season or "auto", min_segment)
        analyst = Analyst.parse(known, "step,slope", level)
        y = as_data(y, column, by, time, missing, reading, covariate)
        y = y.of_every_column() if isinstance(y, Dataset) else y
        picture = check_picture(as_path(plot, Option.plot), source_of(y))
        with one_progress_bar():
            series = each_series(y, missing)
            answers = answer_each(series, question, analyst, shared, adjust, seed, workers)
    result = Plans(question, answers)
    with one_progress_bar():
        save_picture(picture, result.plot)
    return result


def _refuse_unused(given: dict[str, Any], has_series: bool, reading: Iterable[str]) -> None:
    names = _OF_SETTING.split() if has_series else [*_OF_SERIES.split(), *reading]
    if unknown := set(reading) - Reading.__optional_keys__:
        raise TypeError(f"got an unexpected keyword argument {min(unknown)!r}")
    for name in (name for name in names if given[name] is not None):
        if has_series:
            raise InputError(
                f"the noise is learnt from the data; leave out {Option[name]}, or them"
            )
        raise InputError(f"{Option[name]} is for data; give a file, or leave it out")


def _of_setting(
    model: NoiseModel,
    mean: object,
    sd: object,
    estimate: object,
    alpha: float,
    simulated: bool,
    seed: object,
    jobs: int | None,
) -> PowerFunction:
    """Choose the way to the power of `stat`, and say which call of it that is."""
    family, automatic = apply_options(model.family, mean, sd)
    if automatic or model.noise.name == "auto":
        raise InputError(
            f"there are no data to learn from; give a file, or else give {Option.mean}, "
            f"{Option.sd} and {Option.noise} without auto"
        )
    if model.intervals.name in INTERVAL_MODELS:
        raise InputError(
            f"{Option.intervals(model.intervals.name)} is for {command('watch')}; leave it out"
        )
    model, tested = replace(model, family=family), family.definition.tested
    estimated = parse_estimate(family, tested if estimate is None else estimate)
    null = model.requested_null(estimated)
    how = f"estimates the {' and the '.join(sorted(estimated))}" if estimated else "knows the level"
    listener().note(f"this is the power of {command('stat')}, when it {how}")
    usual = parse_model().requested_null(estimated - {"sd"})
    if null == usual and not simulated:
        calibration = Calibration.parse(None, None, None, jobs, None)
        return GaussianPower(null, alpha, family.tested_value, family.law.size, calibration)
    from linearq_cli.planning.of_stat import StatPower

    return StatPower(model, estimated, alpha, parse_seed(seed), jobs)
