"""A chunk of replications: the unit of work that a process or a cluster worker runs."""

import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from linearq_cli.methods.estimates import refit
from linearq_cli.methods.noise.sd import difference_of, robust_sd
from linearq_cli.methods.null.experiment import Experiment
from linearq_cli.methods.null.sampler_choice import build_sampler
from linearq_cli.methods.observations import Floats
from linearq_cli.model.errors import LinearqError
from linearq_cli.model.setting import Setting
from linearq_cli.version import STREAM_VERSION

TOGETHER = 3  # penalties that share one pass over the draws
_BATCH = 2**17  # observations drawn and fitted in one go


def run_chunk(experiment: Experiment, first: int, count: int) -> tuple[Floats, float]:
    """`count` replications from `first` on, and the seconds that they took.

    Each setting has a row of statistics; with importance sampling, a row of weights follows it.
    With a threshold for each length, it has a row for each.
    """
    if experiment.stream_version != STREAM_VERSION:
        raise LinearqError(
            "a worker draws other random numbers; install this linearq on every worker"
        )
    began = time.perf_counter()
    samples = np.empty((experiment.width, count))
    way = _tilt if experiment.tails else _stream if experiment.streamed else _store
    (_dyadic if experiment.settings[0].dyadic else way)(experiment, first, samples)
    return samples, time.perf_counter() - began


def _sampler(experiment: Experiment) -> Any:
    e = experiment
    return build_sampler(e.family, e.n, e.seed, e.noise, e.weights)


def _stream(experiment: Experiment, first: int, samples: Floats) -> None:
    from linearq_cli.kernels.search.replicate import Fits

    stream, search = _searching(experiment)
    fits = Fits(*_fits(experiment, stream.sampler, first, samples.shape[1]))
    for row in range(0, len(samples), TOGETHER):
        rows = slice(row, row + TOGETHER)
        search(experiment.settings[rows], first, fits, samples[rows])


def _tilt(experiment: Experiment, first: int, samples: Floats) -> None:
    from linearq_cli.methods.null.tails import choose_tilts

    _, search = _searching(experiment)
    for setting, rows in zip(
        experiment.settings, np.split(samples, len(samples) // 2), strict=True
    ):
        tilts = choose_tilts(setting, experiment.n, experiment.seed, first, rows[1])
        search([setting], first, tilts, rows[:1])


def _searching(experiment: Experiment) -> tuple[Any, Callable[..., None]]:
    """The stream of draws, and a function that fills a row of samples for each setting."""
    from linearq_cli.kernels.draws.stream import build_stream
    from linearq_cli.kernels.search.branch import build_search
    from linearq_cli.kernels.search.pyramid import build_pyramid
    from linearq_cli.kernels.search.ranked import rank
    from linearq_cli.kernels.search.replicate import replicate
    from linearq_cli.kernels.search.scan import scan
    from linearq_cli.methods.search.penalty_table import build_objective, dense_tables

    n, law, ranked = experiment.n, experiment.family.law, experiment.search == "ranked"
    stream = build_stream(_sampler(experiment), law, n, whole=ranked or experiment.tails)
    pyramid = build_pyramid(n, law, simulated=True)

    def search(settings: Sequence[Setting], first: int, plan: Any, out: Floats) -> None:
        objectives = [build_objective(setting, n) for setting in settings]
        if experiment.search == "scan":
            scan(_padded(objectives), stream, first, plan, out)
        else:
            searches = [build_search(own, pyramid, True, dense_tables(own)) for own in objectives]
            (rank if ranked else replicate)(_padded(searches), pyramid, stream, first, plan, out)

    return stream, search


def _padded(items: list[Any]) -> tuple[Any, ...]:
    """Always the same number, so that one compiled kernel serves."""
    return tuple((items * TOGETHER)[:TOGETHER])


def _dyadic(experiment: Experiment, first: int, samples: Floats) -> None:
    from linearq_cli.methods.null.maxima import direct_maxima, streamed_maxima
    from linearq_cli.methods.search.penalty_table import penalised

    n, sampler, count = experiment.n, _sampler(experiment), samples.shape[1]
    if experiment.streamed:
        maxima = streamed_maxima(
            experiment, sampler, first, _fits(experiment, sampler, first, count)
        )
    else:
        maxima = direct_maxima(experiment, sampler, first, count)
    parts = np.split(samples, np.cumsum(experiment.widths[:-1], dtype=int))
    for setting, rows in zip(experiment.settings, parts, strict=True):
        if setting.by_length:
            rows[:] = maxima
        else:
            values = map(penalised(setting, n), setting.intervals.lengths(n), maxima)
            rows[0] = np.max(list(values), axis=0)


def _fits(experiment: Experiment, sampler: Any, first: int, count: int) -> Floats:
    """The mean and the sd that each replication is standardised by, as two rows."""
    fits, estimated = np.repeat([[0.0], [1.0]], count, axis=1), experiment.estimated
    if not estimated:
        return fits
    from linearq_cli.kernels.draws.estimates import build_quartiles, estimate
    from linearq_cli.kernels.draws.stream import draw_series

    n, noise = experiment.n, experiment.noise
    lag, unit = difference_of(noise)
    tested = experiment.family.definition.tested
    estimate(sampler, build_quartiles(n, lag if estimated - {tested} else 0, unit), first, *fits)
    for rep in np.flatnonzero(np.isnan(fits[1])).tolist():  # under very strong correlation
        fits[1, rep] = robust_sd(draw_series(sampler, n, first + rep, 1)[0], noise)
    fits[0] *= tested in estimated
    return fits


def _store(experiment: Experiment, first: int, samples: Floats) -> None:
    from linearq_cli.kernels.draws.stream import draw_series
    from linearq_cli.methods.search.evaluator import Evaluator
    from linearq_cli.methods.search.penalty_table import build_objective

    n, family = experiment.n, experiment.family
    sampler, batch = _sampler(experiment), max(1, _BATCH // (n + 32))
    for setting, row in zip(experiment.settings, samples, strict=True):
        evaluate = Evaluator(
            build_objective(setting, n), n, experiment.method, setting.hull_is_exact
        )
        for done in range(0, row.size, batch):
            draws = draw_series(sampler, n, first + done, min(batch, row.size - done))
            laws = refit(draws, family, experiment.estimated, experiment.noise)
            row[done : done + batch] = [
                evaluate(*pair)[0] for pair in zip(draws, laws, strict=True)
            ]
