"""Answering a question about power for each series of a file, as `detect` would see them."""

from collections.abc import Sequence
from functools import partial

from linearq_cli.core.listener import listener
from linearq_cli.core.numbers import parse_choice, parse_seed
from linearq_cli.core.options import Option
from linearq_cli.core.series import Series
from linearq_cli.detection.analysis import Analyst, Numbers
from linearq_cli.detection.covariates import with_covariates_known
from linearq_cli.detection.study import study
from linearq_cli.null.adjust import ADJUSTMENTS
from linearq_cli.planning.of_detect import DetectPower
from linearq_cli.planning.question import Question
from linearq_cli.planning.result import Answered
from linearq_cli.reading.batch import Batch
from linearq_cli.reading.gathering.repeats import pool_repeats


def answer_each(
    series: Sequence[Series],
    question: Question,
    analyst: Analyst,
    shared: str | None,
    adjust: str | None,
    seed: object,
    jobs: int | None,
) -> list[Answered]:
    """The step is in one series alone, whose noise is what covariates and the others leave."""
    together = parse_choice(shared or "auto", Option.shared, ("auto", "none")) == "auto"
    adjustment = parse_choice(adjust or "bh", Option.adjust, ADJUSTMENTS)
    batch = Batch(pool_repeats([with_covariates_known(s) if s.covariates else s for s in series]))
    batch.tell_notes()
    found = study(batch, analyst, adjustment, together, jobs)
    count = 1 if adjustment == "none" else len(found.analysed)
    if count > 1:
        listener().tell(
            f"each step is the only change among {count:,} series, which share alpha; "
            f"{Option.adjust('none')} gives each all of it"
        )
    if found.shares.any():
        listener().tell(
            f"took out the noise that the series share; {Option.shared('none')} leaves it in"
        )
    own_jobs = jobs if len(found.analysed) == 1 else 1
    answer = partial(_answer, question, analyst, count, parse_seed(seed), own_jobs)
    answers = batch.map_on_workers(answer, list(map(Numbers.of, found.analysed)), jobs)
    batch.warn_of_failures()
    return [
        each._replace(fields=_fields(one, each), name=batch.name(one))
        for one, each in zip(batch.remaining, answers, strict=True)
    ]


def _answer(
    question: Question, analyst: Analyst, count: int, seed: int, jobs: int | None, sample: Numbers
) -> Answered:
    function = DetectPower(sample, analyst, count, seed, jobs)
    return Answered(question.answer(function, sample.values.size), function)


def _fields(series: Series, answer: Answered) -> dict[str, object]:
    """A percentage means something only of a level that is clear of zero."""
    level = abs(answer.function.level)
    percent = 100 * answer.plan.step / level if level > answer.plan.sd else None
    group = {} if series.group is None else {"group": series.group}
    return {"percent": percent, "column": series.column, **group}
