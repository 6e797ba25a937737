"""The null's largest LLR at each length of a dyadic system."""

from typing import Any

import numpy as np

from linearq_cli.kernels.draws.stream import draw_series
from linearq_cli.kernels.dyadic.replicate import extreme_ratios, extreme_totals, to_llr
from linearq_cli.methods.estimates import refit
from linearq_cli.methods.null.experiment import HELD_WHOLE, Experiment
from linearq_cli.methods.observations import Floats
from linearq_cli.methods.search.evaluator import Evaluator
from linearq_cli.methods.search.penalty_table import build_objective
from linearq_cli.methods.unequal import levels, scaled
from linearq_cli.model.intervals import DYALEN


def streamed_maxima(experiment: Experiment, sampler: Any, first: int, fits: Floats) -> Floats:
    """A row for each length. `fits` are each replication's estimated mean and sd, as two rows."""
    n, setting, (means, sds) = experiment.n, experiment.settings[0], fits
    lengths, sliding = np.array(setting.intervals.lengths(n)), setting.intervals.system == DYALEN
    shape = means.size, int(lengths[-1]).bit_length()
    highs, lows = np.full(shape, -np.inf), np.full(shape, np.inf)
    family = experiment.family
    centred = family.definition.tested in experiment.estimated
    if setting.unequal:
        extreme_ratios(sampler, n, sliding, first, means, highs)
        maxima = highs[:, -lengths.size :] * ((lengths - 1) / (2 * lengths))
    else:
        extreme_totals(sampler, family.law, n, sliding, n <= HELD_WHOLE, first, highs, lows)
        objective = build_objective(setting.unpenalised(), n)
        for totals in highs, lows:
            to_llr(objective, totals, means if centred else means + family.law.mean, sds)
        maxima = np.maximum(highs, lows)[:, -lengths.size :]
    maxima[:, centred & (lengths == n)] = 0.0  # and not its rounding
    return maxima.T


def direct_maxima(experiment: Experiment, sampler: Any, first: int, count: int) -> Floats:
    """The same, by the code that is used on data."""
    n, setting = experiment.n, experiment.settings[0]
    evaluate = Evaluator(build_objective(setting.unpenalised(), n), n, "direct", False)
    maxima = []
    for rep in range(first, first + count):
        draws = draw_series(sampler, n, rep, 1)
        (law,) = refit(draws, experiment.family, experiment.estimated, experiment.noise)
        if setting.unequal:
            data = scaled(draws[0])
            null = data.inward(0.0)
            maxima.append(
                [level.statistics(null).max() for level in levels(data, setting.intervals)]
            )
        else:
            found = evaluate.each_length(draws[0], law, setting.intervals.lengths(n))
            maxima.append([value for value, _, _ in found])
    return np.array(maxima).T
