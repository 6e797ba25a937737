"""Growth or decay by a steady share per row, which is a straight line in the logarithms.

Straight pieces follow such a curve only by bending, or else leave it to the noise, where it hides
steps. So a rising or falling series is learnt in logarithms too, and the simpler reading is kept.
"""

import math

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.learning.changes import Found
from linearq_cli.learning.learner import Learnt, learn
from linearq_cli.learning.sensitivity import least_step
from linearq_cli.learning.significance import Findings, Test, wanders

_BLOCKS, _LEAST_RATIO = 8, 1.15  # over a smaller range, the logarithm is as good as straight
_MOST_ZEROS = 0.1  # of the rows, as in an outage
_FLOOR = 1e-4  # a zero is taken as this much of the least value above it
_BEYOND_DOUBT = 22.0  # in nats; noise that grows with the level can lend the logarithms this much
_LARGEST_LOG = 100.0  # a change of the logarithms beyond this is as good as infinite
_SHORT_MEMORY = 4.0  # in rows; bends can take this much correlation away
_NARROWLY, _CLEARLY = 3.0, 15.0  # the nats by which the logarithms win; narrowly will do if simpler


def in_logarithms(y: Floats, plain: Learnt) -> Learnt | None:
    """Return what is learnt of the logarithms of `y`, if they explain it better than `plain`."""
    if len(plain.told.slopes) < 2 or not _may_compound(y, plain):
        return None
    least = float(y[y > 0].min())
    floor = max(_FLOOR * least, math.ulp(0.0))  # the product can underflow to 0
    logged = learn(logs := np.log(np.maximum(y, floor)), plain.timing, plain.told)
    if logged.best.season and not y.all():  # zeros lack the season, which is no fault of the fit
        wave = logged.unit * (logged.values - logged.best.raw)
        logged = learn(logs + wave * (y == 0), plain.timing, plain.told)
    fit, rival = logged.best.contest.tried[0], plain.best.contest.tried[0]
    # Noise that grows with a straight line favours the logarithms too. But it leaves them curved,
    # which takes more bends or more correlation to explain.
    if not fit.sloped or (fit.bends > rival.bends and not wanders(rival.noise, y.size)):
        return None
    if wanders(fit.noise, y.size) or fit.noise.memory > max(rival.noise.memory, _SHORT_MEMORY):
        return None
    jacobian = y.size * math.log(logged.unit / plain.unit) + np.log(np.maximum(y, least)).sum()
    lead = plain.best.cost - logged.best.cost - jacobian
    is_straighter = fit.bends < rival.bends or not rival.sloped
    is_simpler = is_straighter and fit.noise.correlated <= rival.noise.correlated
    if not lead > (_NARROWLY if is_simpler else _CLEARLY):
        return None
    could_bend = fit.bends < rival.bends and bool(lead < _BEYOND_DOUBT)
    return logged._replace(log_floor=floor, could_bend=could_bend)


def _may_compound(y: Floats, plain: Learnt) -> bool:
    """Tell cheaply whether a series rises or falls enough to be worth learning again."""
    best = plain.best.contest.tried[0]
    if not (best.changes or best.noise.correlated) or y.size < 2 * _BLOCKS:
        return False  # one level or line leaves nothing to explain
    if y.min() < 0 or np.count_nonzero(y == 0) > _MOST_ZEROS * y.size:
        return False
    levels = np.median(y[: y.size // _BLOCKS * _BLOCKS].reshape(_BLOCKS, -1), axis=1)
    one_way = abs(np.sign(np.diff(levels)).sum()) >= _BLOCKS - 3
    return bool((best.sloped or one_way) and levels.max() > _LEAST_RATIO * levels.min())


def from_logarithms(changes: list[Found], trend: Floats, floor: float) -> list[Found]:
    """Put changes of the logarithms into the unit of `trend`. Zeros have no slope and no spread."""
    zero, converted = floor / math.sqrt(_FLOOR), []
    for change in changes:
        sides = trend[change.place - 1 : change.place + 1]
        if change.kind == "step":
            converted.append(_step(change, zero))
        elif sides.min() > zero:
            converted.append(_at_level(change, float(sides[0])))
    return [change for change in converted if change.change]


def least_step_from_logarithms(
    y: Floats, logged: Learnt, findings: Findings, test: Test, alpha: float
) -> float:
    """Return the least step of the logarithms of `y`, in its own unit at its middle row."""
    step = least_step(np.log(np.maximum(y, logged.log_floor)), logged, findings, test, alpha)
    level = math.exp(logged.in_data_units(findings.signal)[y.size // 2])
    return level * math.expm1(step) if step < _LARGEST_LOG else math.inf


def _step(change: Found, zero: float) -> Found:
    """Convert a step of the logarithms. A level below `zero` stands for zeros in the data."""
    levels = (math.exp(x) for x in (change.before, change.before + change.change))
    before, after = (x * (x > zero) for x in levels)
    reach, size = max(before, after) * math.sinh(min(change.reach, 5.0)), after - before
    change = change._replace(before=before, change=size, reach=reach)
    return change._replace(clear_of_zero=before > 0, effect=size, level=before)


def _at_level(change: Found, level: float) -> Found:
    """Convert a change of slope or of spread, which the logarithms give as shares of the level."""
    before, size, reach = (level * x for x in (change.before, change.change, change.reach))
    change = change._replace(before=before, change=size, reach=reach)
    if change.kind == "spread":
        return change._replace(effect=size, level=before)
    return change._replace(effect=level * math.expm1(min(change.effect, _LARGEST_LOG)), level=level)
