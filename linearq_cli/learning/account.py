"""Putting into words what was learnt of a series, and what else it could be read as."""

import math

import numpy as np

from linearq_cli.core.options import Option
from linearq_cli.learning.assumptions import SECONDS
from linearq_cli.learning.contrasts import skew_of
from linearq_cli.learning.learner import Learnt
from linearq_cli.learning.least_squares import BEND
from linearq_cli.learning.periods import calendar_periods
from linearq_cli.learning.seasons import Season
from linearq_cli.learning.significance import Findings, wanders
from linearq_cli.learning.taming import FAR, NO_NOISE
from linearq_cli.learning.timing import Timing

_AS_GOOD = 3.0  # nats; a fit that is at most 20 times less likely is about as good
_AS_GOOD_PER_CHANGE = 2.0  # as no one model of noise is quite right


def spell_periods(season: Season | None, timing: Timing) -> str:
    """Write a season's periods as its option takes them, such as 1d,7d or 24."""
    words = []
    for period in sorted(season.periods) if season else ():
        units = (
            (unit, period * (timing.seconds or math.nan) / size) for unit, size in SECONDS.items()
        )
        exact = (
            f"{n:.0f}{unit}"
            for unit, n in units
            if unit != "w" and n > 0.9 and abs(n - round(n)) < 0.003
        )
        words.append(next(exact, f"{period:.6g}"))
    return ",".join(words) or "none"


def describe(learnt: Learnt, findings: Findings) -> str:
    """Say in one line what was learnt besides the changes."""
    parts, outliers = [*patterns(learnt, findings), _noise(learnt, findings)], learnt.outliers.size
    if learnt.log_floor:
        parts[-1] = f"in the logarithms, {parts[-1]}"
    elif not (findings.places.size or findings.fit.sloped):
        parts.insert(0, f"a level of {learnt.in_data_units(findings.signal[:1])[0]:.4g}")
    if (shortest := learnt.best.contest.told.shortest) > learnt.told.shortest:
        parts.append(f"frequent bursts, so that what lasts under {shortest:,} rows is an outlier")
    parts += [f"{outliers:,} outlier{'s' * (outliers > 1)}"] * (outliers > 0)
    return "; ".join(parts)


def patterns(learnt: Learnt, findings: Findings) -> list[str]:
    """Name any season and any trend."""
    season, parts = learnt.best.season, []
    if season:
        periods = spell_periods(season, learnt.timing).split(",")
        listed = " and ".join(period + " rows" * period[-1].isdigit() for period in periods)
        scaling = ", scaling with the level" * (season.zero is not None or learnt.log_floor > 0)
        parts.append(f"{'seasons' if periods[1:] else 'a season'} of {listed}{scaling}")
    if findings.fit.sloped:
        first = findings.fit.knots[0, 0] - 1
        rise = (findings.signal[first] - findings.signal[0]) / max(learnt.timing.times[first], 1e-9)
        bent = (findings.fit.knots[:, 1] & BEND).any()
        trend = "slopes" if bent else f"a trend of {learnt.unit * rise:+.3g} per row"
        if learnt.log_floor:
            rate = f"{100 * math.expm1(learnt.unit * rise):+.3g}% per row"
            trend = f"a compound trend of {'changing rates' if bent else rate}"
        parts.append(trend)
    return parts


def _noise(learnt: Learnt, findings: Findings) -> str:
    (_, _, tamed, contest, gap, _), residuals = learnt.best, findings.residuals
    sd, sds = math.sqrt(float(residuals @ residuals) / residuals.size), contest.scales.sds
    if sd < 10 * NO_NOISE or (not tamed.rounding and sd < tamed.resolution / 2):
        return "no noise"
    noise = contest.tried[0].noise if findings.places.size else findings.fit.noise
    size = f"sd {learnt.unit * sd:.3g}"
    if sds.max() > 1.2 * sds.min():
        low, high = (
            learnt.unit
            * np.array([sds.min(), sds.max()])
            * math.sqrt(noise.marginal * noise.variance)
        )
        size = (
            f"an sd from {low:.3g} to {high:.3g}"
            if noise.correlation < 0.7
            else f"{size}, which varies"
        )
    traits = [f"independent noise of {size}"]
    if noise.correlated:
        kind = "wandering noise" if wanders(noise, residuals.size) else "noise"
        traits = [f"{kind} of {size}", f"correlation {min(noise.correlation, 0.99):.2f}"]
    if tamed.rounding:
        units = np.diff(tamed.raw) / tamed.rounding  # a sensor that sticks has ties, but no unit
        if tamed.rounding > sd / 10 and np.mean(np.abs(units - units.round()) < 0.1) > 0.98:
            traits.append(f"rounded to {tamed.rounding * learnt.unit:.3g}")
    elif gap:
        traits.append(f"in two modes {gap * learnt.unit:.3g} apart")
    elif shape := _shape(tamed.deviations):
        traits.append(shape)
    return ", ".join(traits)


def _shape(deviations: np.ndarray) -> str | None:
    """Tell a second mode, which has a gap before it, from a long tail."""
    n, skew = deviations.size, skew_of(deviations.clip(-2 * FAR, 2 * FAR))
    if abs(skew) < max(0.5, 10 / math.sqrt(n)):
        return None
    side = deviations * np.sign(skew)
    if (far := side[side > FAR]).size > 0.04 * n:
        shares = side / np.median(far)
        gap, mode = (np.count_nonzero(np.abs(shares - at) < 0.15) for at in (0.6, 1.0))
        if 2 * gap < mode:
            return "with two modes"
    return "skewed"


def other_readings(learnt: Learnt, findings: Findings) -> list[str]:
    """Name the explanations with other changes that are about as good, and how to force each."""
    (cost, season, _, contest, *_), rival, hints = learnt.best, learnt.rival, []
    best, count = contest.tried[0], findings.places.size
    if learnt.could_bend:
        hints.append(
            "a change of slope fits about as well as a compound trend; "
            f"{Option.trend('linear')} forces straight pieces"
        )
    other = next((fit for fit in contest.tried if fit.sloped != best.sloped), None)
    if other and other.cost < best.cost + _AS_GOOD and other.changes != count:
        if other.sloped and other.changes < count:
            hints.append(f"a slope fits about as well as steps; {Option.trend('linear')} forces it")
        elif not other.sloped and other.changes > count:
            hints.append(f"steps fit about as well as a slope; {Option.trend('none')} forces them")
    independent = min(contest.tried, key=lambda fit: fit.cost_if_independent)
    lead = independent.cost_if_independent - best.cost
    close = lead < _AS_GOOD + _AS_GOOD_PER_CHANGE * (independent.changes - count)
    if best.noise.correlated and close and independent.changes > count:
        hints.append(
            "more changes fit about as well as correlated noise; "
            f"{Option.noise('independent')} forces them"
        )
    if rival and (theirs := rival.contest.tried[0].changes) != count:
        close = rival.cost < cost + _AS_GOOD
        if season and not set(season.periods) & set(calendar_periods(learnt.timing)):
            close |= theirs > 1.5 * learnt.timing.span / max(season.periods)  # a square wave
        option = Option.season(spell_periods(rival.season, learnt.timing))
        if close and season and theirs:
            hints.append(f"the season could also be a run of changes; {option} forces them")
        elif close and not season:
            hints.append(f"a season fits about as well; {option} forces it")
    return hints
