"""Putting into words what was learnt of a series, and what else it could be read as."""

import math

import numpy as np

from linearq_cli.core.options import Option
from linearq_cli.learning.contrasts import skew_of
from linearq_cli.learning.cycles import SECONDS, calendar_periods
from linearq_cli.learning.holds import may_be_setting
from linearq_cli.learning.learner import Learnt
from linearq_cli.learning.least_squares import BEND
from linearq_cli.learning.medians import middle
from linearq_cli.learning.seasons import Season
from linearq_cli.learning.significance import Findings
from linearq_cli.learning.timing import Timing
from linearq_cli.learning.tuning import TUNING


def spell_periods(season: Season, timing: Timing) -> str:
    """Write a season's periods as its option takes them, such as 1d,7d or 24."""
    words = []
    for period in sorted(season.periods):
        units = (
            (unit, period * (timing.seconds or math.nan) / size) for unit, size in SECONDS.items()
        )
        exact = (
            f"{n:.0f}{unit}"
            for unit, n in units
            if unit != "w" and n > 0.9 and abs(n - round(n)) < 0.003
        )
        words.append(next(exact, f"{period * timing.stride:.6g}"))
    return ",".join(words) or "none"


def describe(learnt: Learnt, findings: Findings) -> str:
    """Say in one line what was learnt besides the changes."""
    parts = [*patterns(learnt, findings), _noise(learnt, findings)]
    if learnt.scale.log_floor:
        parts[-1] = f"in the logarithms, {parts[-1]}"
    elif not (findings.places.size or findings.fit.sloped):
        parts.insert(0, f"a level of {learnt.scale.to_data(findings.signal[:1])[0]:.4g}")
    if outliers := learnt.selection.cleaned.outliers.size:
        parts.append(f"{outliers:,} outlier{'s' * (outliers > 1)}")
    return "; ".join(parts)


def patterns(learnt: Learnt, findings: Findings) -> list[str]:
    """Name any season and any trend."""
    scale, parts = learnt.scale, []
    if learnt.season:
        periods = spell_periods(learnt.season, learnt.timing).split(",")
        listed = " and ".join(period + " rows" * period[-1].isdigit() for period in periods)
        scales = scale.log_floor > 0 or any(wave.zero is not None for wave in learnt.season)
        scaling = ", scaling with the level" * scales
        parts.append(f"{'seasons' if periods[1:] else 'a season'} of {listed}{scaling}")
    if findings.fit.sloped:
        first = findings.fit.knots[0, 0] - 1
        rise = (findings.signal[first] - findings.signal[0]) / max(learnt.timing.times[first], 1e-9)
        rise /= learnt.timing.stride
        bent = (findings.fit.knots[:, 1] & BEND).any()
        trend = "slopes" if bent else f"a trend of {scale.unit * rise:+.3g} per row"
        if scale.log_floor:
            rate = f"{100 * math.expm1(scale.unit * rise):+.3g}% per row"
            trend = f"a compound trend of {'changing rates' if bent else rate}"
        parts.append(trend)
    return parts


def _noise(learnt: Learnt, findings: Findings) -> str:
    cleaned, unit, residuals = learnt.selection.cleaned, learnt.scale.unit, findings.residuals
    n, weights = residuals.size, cleaned.observed.weights
    sd = math.sqrt(float(residuals @ residuals) / n)
    if not cleaned.rounding and sd < 2 * cleaned.resolution:
        return "no noise"
    noise, size = findings.fit.noise, f"sd {unit * sd:.3g}"
    if findings.places.size:
        best = learnt.selection.best
        noise = learnt.selection.steady.noise if best.broad else best.noise
    if cleaned.sd_steps:
        ends = np.array([weights.max(), middle(weights, 0.03)])
        low, high = unit * np.sqrt(noise.marginal * noise.variance / ends)
        size = (
            f"an sd from {low:.3g} to {high:.3g}"
            if noise.correlation < 0.7
            else f"{size}, which varies"
        )
    traits = [f"independent noise of {size}"]
    if noise.correlated:
        kind = "wandering noise" if noise.wanders(n) else "noise"
        traits = [f"{kind} of {size}", f"correlation {min(noise.correlation, 0.99):.2f}"]
    if cleaned.rounding:  # a sensor that sticks has ties, but no unit
        moves = np.abs(np.diff(learnt.values))
        least = float(np.quantile(moves[moves > cleaned.rounding / 20], 0.1, method="lower"))
        if np.mean(np.abs(moves / least - np.rint(moves / least)) < 0.1) > 0.98:
            traits.append(f"rounded to {least * unit:.3g}")
    elif cleaned.gap:
        traits.append(f"in two modes {cleaned.gap * unit:.3g} apart")
    elif abs(skew_of(cleaned.deviations.clip(-6, 6))) > max(0.5, 10 / math.sqrt(n)):
        traits.append("skewed")
    return ", ".join(traits)


def other_readings(learnt: Learnt, findings: Findings) -> list[str]:
    """Name the explanations with other changes that are about as good, and how to force each."""
    (cost, season, selection), rival, hints = learnt.best, learnt.rival, []
    count, sloped, fits = len(findings.fit.knots) - 1, findings.fit.sloped, selection.candidates
    if learnt.could_bend:
        hints.append(
            "a change of slope fits about as well as a compound trend; "
            f"{Option.trend('linear')} forces straight pieces"
        )
    own = next((fit for fit in fits if (fit.sloped, fit.changes) == (sloped, count)), fits[0])
    other = next((fit for fit in fits if fit.sloped != sloped), None)
    if other and other.cost < own.cost + TUNING.as_good:
        if other.sloped and other.changes < count:
            hints.append(f"a slope fits about as well as steps; {Option.trend('linear')} forces it")
        elif not other.sloped and other.changes > count:
            hints.append(f"steps fit about as well as a slope; {Option.trend('none')} forces them")
    independent = min(fits, key=lambda fit: fit.cost_if_independent)
    more = independent.changes - count  # each is allowed for, as no one model of noise is right
    close = more > 0 and independent.cost_if_independent < own.cost + TUNING.as_good + 2 * more
    if (findings.crowded or own.noise.correlated) and may_be_setting(learnt.values):
        hints.append(
            "the values stay exactly the same between jumps, and jumps were taken for noise; "
            f"{Option.noise('independent')} takes them for changes"
        )
    elif findings.crowded or (own.noise.correlated and close):
        hints.append(
            "more changes fit about as well as correlated noise; "
            f"{Option.noise('independent')} forces them"
        )
    if rival and (theirs := rival.selection.best.changes) != count:
        close = rival.cost < cost + TUNING.as_good
        if season and not set(season.periods) & set(calendar_periods(learnt.timing)):
            close |= theirs > 1.5 * learnt.timing.span / max(season.periods)  # a square wave
        option = Option.season(spell_periods(rival.season, learnt.timing))
        if close and season and theirs:
            hints.append(f"the season could also be a run of changes; {option} forces them")
        elif close and not season:
            hints.append(f"a season fits about as well; {option} forces it")
    if any(wave.varies for wave in season):
        hints.append(
            "the season itself changes, in strength or in timing; that is a change only where it "
            "moves the mean"
        )
    return hints


def outlier_hints(learnt: Learnt) -> list[str]:
    """Compare the rates of outliers on one side of the level, before and after each of them."""
    cleaned, n = learnt.selection.cleaned, learnt.values.size
    outliers = cleaned.outliers
    is_high = cleaned.deviations[outliers] > 0
    for rows, share in (outliers[is_high], 0.99), (outliers[~is_high], 0.01):
        if rows.size < 10:
            continue
        rows = rows[np.diff(rows, prepend=-n) > 3]  # a burst counts once
        count = rows.size
        for lengths in rows + 1.0, n - rows[::-1]:
            seen, expected = np.arange(1, count + 1), count * lengths / n
            others = (count - seen) * np.log((count - seen + 1e-9) / (count - expected + 1e-9))
            if (seen * np.log(seen / expected) + others).max() > 12:  # a log likelihood ratio
                return [f"the rate of outliers changes; {Option.quantile(share)} follows the tail"]
    return []
