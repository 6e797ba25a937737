"""Signs that a watched series has a season or a trend, which make false alarms and hide steps."""

import math
from typing import Any

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.core.messages import command
from linearq_cli.core.options import Option
from linearq_cli.learning.assumptions import Period
from linearq_cli.learning.cycles import SECONDS
from linearq_cli.learning.periods import propose_period
from linearq_cli.learning.seasons import fit_wave
from linearq_cli.learning.timing import Timing
from linearq_cli.watching.monitors.times import is_date, times_of
from linearq_cli.watching.places import Places

STREAK = 5  # steps in one direction that suggest a trend
_LEAST_ROWS = 100
_FEWEST_CYCLES = 2.8  # as many as the latest values hold of a day, in minutes
_FAINTEST = 0.3  # the sd of a season that matters, over that of the moves from cycle to cycle
_SAMPLED = 15  # labels that a step or a cycle of time is measured on


def trend_doubt(whose: str, rising: bool) -> str:
    return (
        f"the last {STREAK} steps{whose} were all {'up' if rising else 'down'}; that may be one "
        f"trend, which {command('detect')} tells from steps"
    )


def season_doubt(whose: str, values: Floats, count: int, places: Places) -> str | None:
    """Look for a season in the latest `values`, of `count` in all."""
    spikes = values.size // 50  # on each side. They do no harm, even if they recur.
    low, high = np.sort(values)[[spikes, -1 - spikes]]
    if values.size < _LEAST_ROWS or low == high:
        return None
    y, last = (values.clip(low, high) - low) / (high - low), places.at(count - 1)[1]
    step = math.nan if last is None else _time_of(1, values.size, count, places)
    is_dated = step > 0 and is_date(last)
    is_even = is_dated and _time_of(y.size // 2, y.size, count, places) < 0.51 * y.size * step
    timing = Timing(np.arange(float(y.size)), step if is_even else None)
    if (rows := propose_period(y, timing)) and rows > y.size / _FEWEST_CYCLES:
        rows = propose_period(y, timing._replace(seconds=None))
    if rows is None:
        return None
    wave = fit_wave(y, timing, rows, math.inf)
    moves = y[round(rows) :] - y[: -round(rows)]
    if not wave.shape.std() > _FAINTEST * moves.std():
        return None
    period = Period(float(f"{rows:.5g}"), None)
    if step > 0:  # rows may be missing from each cycle, as at night
        cycle = _time_of(round(rows), values.size, count, places)
        period = Period(float(f"{cycle / step + rows - round(rows):.5g}"), None)
        named = (u for u in ("h", "d", "w", "y") if abs(cycle / SECONDS[u] - 1) < 0.03)
        period = next((Period(1, u) for u in named if is_dated), period)
    return (
        f"the values{whose} seem to have a season, which makes false alarms and hides steps; "
        f"add {Option.season(str(period))}"
    )


def _time_of(rows: int, among: int, count: int, places: Places) -> float:
    """Return the usual time that so many rows take, among the latest. It is NaN without times."""
    ends = np.linspace(count - among + rows, count - 1, _SAMPLED).astype(int).tolist()
    labels: list[Any] = [places.at(end - back)[1] for back in (0, rows) for end in ends]
    later, earlier = times_of(labels).reshape(2, -1)
    return float(np.median(later - earlier))
