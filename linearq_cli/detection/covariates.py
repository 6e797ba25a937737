"""`--covariate`: taking out of a series what a load, or the name of a machine, explains.

The effect is first fitted to the moves between rows, which steps hardly touch, and then together
with the changes that the learner finds in what it leaves.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.errors import InputError
from linearq_cli.core.options import Option
from linearq_cli.core.series import Covariate, Series
from linearq_cli.learning.assumptions import Assumptions
from linearq_cli.learning.learner import learn
from linearq_cli.learning.least_squares import BEND, STEP
from linearq_cli.learning.significance import significant
from linearq_cli.learning.timing import Timing, timing_of

_DEGREES = 1, 2, 3  # of the polynomial in a number
_MOST_KNOTS = 100  # among more, the first fit stands
_FEW = 6  # so few different numbers each get a level, as names do


class Explained(NamedTuple):
    values: Floats  # as they would be at the usual load, and on the last row's machine
    switches: list[tuple[str, int]]  # each covariate that changes once and for all, and where


def with_covariates_known(series: Series) -> Series:
    """Drop the rows in which a covariate is missing. The reader has counted them."""
    known = np.flatnonzero(np.isfinite([each.values for each in series.covariates]).all(axis=0))
    if not known.size:
        raise InputError(f"{Option.covariate} is missing in every row; name another column")
    return series if known.size == series.values.size else series.only(known)


def explained(series: Series, assumptions: Assumptions, alpha: float) -> Explained:
    y, timing = series.values, timing_of(series)
    covariates = [_as_names(each) for each in series.covariates]
    switches = [(each.column, int(row)) for each in covariates for row in _switches(each)]
    scales = (False, True) if y.min() > 0 else (False,)
    fits = [_from_moves(y, logged, _design(covariates, d)) for logged in scales for d in _DEGREES]
    _, logged, design, effects = min(fits, key=lambda fit: fit[0])
    z, curved = np.log(y) if logged else y, _design(covariates, _DEGREES[-1])
    # Moves say little of a slow covariate's curve, so a fit to the levels competes.
    whole = np.linalg.lstsq(np.column_stack([curved, np.ones(y.size)]), z)[0][:-1].astype(float)
    rows = np.array([row for _, row in switches])
    starts = (design, effects), (curved, whole)
    _, rest = min(
        (
            _with_changes(z, start[0], start[1], rows, timing, assumptions, alpha)
            for start in starts
        ),
        key=lambda fit: fit[0],
    )
    return Explained(y * np.exp(-rest) if logged else y - rest, switches)


def _with_changes(
    z: Floats,
    design: Floats,
    effects: Floats,
    switches: Ints,
    timing: Timing,
    assumptions: Assumptions,
    alpha: float,
) -> tuple[float, Floats]:
    """Fit the changes and the effects in turns. Return the cost, and what is explained."""
    times = timing.times / timing.span
    for _ in range(3):
        learnt = learn(z - design @ effects, timing, assumptions)
        found = significant(learnt.selection, max(alpha, 0.2))
        if len(found.fit.knots) > _MOST_KNOTS:
            break
        parts = [np.ones(z.size), *[times] * found.fit.sloped]
        for place, kind in found.fit.knots[:-1].tolist():
            later = np.arange(z.size) >= place
            parts += [later] * bool(kind & STEP and not (np.abs(switches - place) <= 2).any())
            parts += [later * (times - times[place])] * bool(kind & BEND)
        whole = np.column_stack([design, *parts])
        target = learnt.scale.to_data(found.fit.observed.values) + design @ effects
        phi, roots = found.fit.noise.nearest_phi, np.sqrt(found.fit.observed.weights[1:])
        left, right = ((x[1:] - phi * x[:-1]).T * roots for x in (whole, target))
        effects = np.linalg.lstsq(left.T, right)[0][: effects.size]
    stretch = np.log(learnt.scale.derivative(learnt.values) * np.ones(z.size)).sum()
    return learnt.best.cost + stretch + effects.size * math.log(z.size) / 2, design @ effects


def _as_names(covariate: Covariate) -> Covariate:
    return covariate._replace(is_name=covariate.is_name or np.unique(covariate.values).size <= _FEW)


def _switches(covariate: Covariate) -> Ints:
    """Return the rows from which no earlier name ever comes again."""
    if not covariate.is_name:
        return np.empty(0, np.int64)
    codes = np.unique(covariate.values, return_inverse=True)[1]
    lasts, rows = np.zeros(codes.max() + 1, np.int64), np.arange(codes.size)
    lasts[codes] = rows
    return np.flatnonzero(np.maximum.accumulate(lasts[codes])[:-1] == rows[:-1]) + 1


def _design(covariates: list[Covariate], degree: int) -> Floats:
    """Make columns that are 0 at each number's mean, and at each name of the last row."""
    columns = []
    for name, x, is_name in covariates:
        if not is_name:
            columns += [((x - x.mean()) / x.std()) ** power for power in range(1, degree + 1)]
        elif 3 * (names := np.setdiff1d(x, x[-1])).size > x.size or names.size > 500:
            raise InputError(
                f"{Option.covariate(name)} has {names.size + 1:,} names for {x.size:,} values, "
                "which would explain anything; name a column with fewer"
            )
        else:
            columns += [x == each for each in names]
    return np.array(columns, float).reshape(-1, covariates[0].values.size).T


def _from_moves(y: Floats, logged: bool, design: Floats) -> tuple[float, bool, Floats, Floats]:
    """Regress the moves robustly. Return their description length, the model, and its effects."""
    moves, causes = np.diff(np.log(y) if logged else y), np.diff(design, axis=0)
    weights, scale = np.ones(moves.size), 0.0
    for _ in range(6):
        effects = np.linalg.lstsq(causes * weights[:, None], moves * weights)[0].astype(float)
        errors = np.abs(moves - causes @ effects)
        scale = (
            float(np.quantile(errors, 0.7)) + 1e-12 * float(np.abs(y).max() or 1.0)
            if errors.size
            else 1.0
        )
        weights = 1 / np.hypot(1, errors / (2 * scale))
    cost = y.size * math.log(scale) + 2.5 * float(np.log(1 / weights**2).sum())
    cost += effects.size * math.log(y.size) + (float(np.log(y).sum()) if logged else 0.0)
    return cost, logged, design, effects


def adjusted_for(series: Series, found: Explained) -> tuple[Series, list[str]]:
    """Return the series with what its covariates leave, and a hint for each blind spot."""
    hints = []
    for name, place in found.switches[:3]:
        index = np.array([place])
        (where,) = series.labels(index) or [f"row {series.rows(index)[0]}"]
        hints.append(
            f"{name[:40]!r} switches for good at {where}, so a change there cannot be told from it"
        )
    names = " and ".join(repr(each.column[:40]) for each in series.covariates)
    notes = *series.notes, f"took out what {names} explain{'s' * (len(series.covariates) == 1)}"
    return replace(series, values=found.values, notes=notes), hints
