"""Series with a calendar, coarse values or a gradual move, each with a test of the right answer."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from benchmarks.noises import ar
from benchmarks.signals import sensor

Trial = Callable[[np.random.Generator], tuple[object, list[int], int]]  # data, changes, margin


def _dated(values, step: str, start: str = "2024-01-01", **zone) -> pd.DataFrame:
    times = pd.date_range(start, periods=len(values), freq=step, **zone)
    return pd.DataFrame({"time": times, "value": values})


def backup(rng, last_night: int = 25):
    hours = np.arange(24 * 36)
    load = 3 + 120 * ((hours % 24 // 2 == 2) & (hours < 24 * last_night))
    return _dated(rng.poisson(load), "h"), [24 * last_night] * (last_night < 36), 24


def payday(rng):
    days = pd.date_range("2022-03-10", periods=600)
    values = 50 + 30 * (days.days_in_month - days.day < 2) + 2 * rng.normal(size=600)
    return _dated(values + 4 * (np.arange(600) >= 400), "D", "2022-03-10"), [400], 5


def holidays(rng):
    days = pd.date_range("2020-01-15", periods=1300)
    values = 200 * np.where((days.month == 8) & (days.day < 12), 0.6, 1) * rng.normal(1, 0.04, 1300)
    return _dated(values, "D", "2020-01-15"), [], 0


def summer_time(rng):
    frame = _dated(np.zeros(900), "h", "2024-10-10", tz="America/New_York")
    return frame.assign(value=40 * frame.time.dt.hour.between(8, 17) + rng.normal(size=900)), [], 0


def quick_rise(rng):
    rows = rng.integers(3, 11)
    rise = rng.choice([8, 30, 100]) * np.clip((np.arange(300) - 150) / rows, 0, 1)
    return rise + rng.normal(size=300), [150 + rows // 2], 5


def recording(rng):
    case = sensor(rng)
    return case.signal, case.changes, case.margin


def smooth_growth(rng):
    """It has almost no noise of its own, and a slope that wanders a little."""
    return (1 + 0.1 * ar(0.98)(rng, 500)).cumsum(), [], 0


def gradual_shift(rng):
    shift = 60 * np.clip((np.arange(300) - 140) / 20, 0, 1)
    return shift + 1.5 * rng.standard_t(2.5, 300).cumsum(), [150], 15


def bursts(rng):
    """Busy spells of all sizes come and go, and then the level rises for good."""
    starts = (rng.random(4000) < 0.02) * rng.pareto(2, 4000)
    spells = np.convolve(starts, np.ones(12))[:4000]
    return 0.7 * spells + rng.normal(size=4000) + 30 * (np.arange(4000) >= 3000), [3000], 5


def knee(rng):
    level = 10 + np.where(np.arange(200) < 100, 0.1, 0.18).cumsum()
    return level * np.exp(0.04 * rng.normal(size=200)), [100], 25


def stuck(rng):
    y = rng.normal(size=500)
    y[200:225] = y[200]
    return y, [], 0


def slow_path(rng):
    shares = np.where(np.arange(600) < 300, 0.25, 0.55)
    return rng.normal(size=600) + 12 * (rng.random(600) < shares), [300], 60


TRIALS: dict[str, Trial] = {
    "a nightly backup goes on": lambda rng: backup(rng, 36),
    "a nightly backup stops": backup,
    "paydays, and a step": payday,
    "yearly holidays": holidays,
    "summer time ends": summer_time,
    "a rise over 3 to 10 rows": quick_rise,
    "a sensor's fault": recording,
    "smooth growth": smooth_growth,
    "a gradual shift in a walk": gradual_shift,
    "bursts, and a step": bursts,
    "a sensor sticks for a while": stuck,
    "a slow path becomes common": slow_path,
    "a walk that leaps": lambda rng: (rng.standard_t(2, 500).cumsum(), [], 0),
    "a season with no noise": lambda rng: (np.sin(np.arange(900) / rng.uniform(2, 9)), [], 0),
    "a soft knee": knee,
}


def f1_of(found: list[int], changes: list[int], margin: int) -> float:
    """Return F1, which is 1 if there is nothing to find and nothing is found."""
    hits = min(sum(any(abs(x - true) <= margin for x in found) for true in changes), len(found))
    return 2 * hits / (len(found) + len(changes)) if found or changes else 1.0
