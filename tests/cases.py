"""Families, series, Hypothesis strategies and helpers that several test files share."""

import json
import time
import warnings
from pathlib import Path

import naive
import numpy as np
import pandas as pd
from hypothesis import strategies as st

from linearq_cli import LinearqWarning, read

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
NILE, COAL = DATA / "nile.csv", DATA / "coal.csv"

FAMILIES = [
    "gauss:mean=2:sd=0.5",
    "gaussvar:sd=2",
    "poisson:mean=1.5",
    "binomial:size=3:prob=0.3",
    "negbin:size=1.5:mean=2",
    "exponential:mean=3",
    "gamma:shape=2.5:mean=0.5",
]
SYSTEMS = ["all", "dyalen", "dyapar"]
SHAPES = ["null", "steps", "trend", "constant", "ties", "spike"]


def reference(name):
    return json.loads((DATA / f"{name}.json").read_text())


def wavy(length, n):
    """A user's penalty that is neither monotone nor convex."""
    return np.sqrt(2 * np.log(n / length)) + 0.5 * np.sin(length)


def series(family, shape, n, seed):
    """Data from `family`, with its parameter multiplied by a factor of the given shape."""
    rng = np.random.default_rng(seed)
    name, p = naive.parse(family)
    factor = np.ones(n)
    if shape == "steps":
        factor = rng.uniform(0.2, 3, 4)[np.sort(rng.integers(0, 4, n))]
    elif shape == "trend":
        factor = np.linspace(0.3, 2.5, n)
    elif shape == "spike":
        factor[rng.integers(n) :][: rng.integers(1, 40)] = rng.choice([0.1, 3])
    mean, size = p["mean"] * factor, p["size"]
    y = {
        "gauss": lambda: rng.normal(p["mean"] + 2 * p["sd"] * (factor - 1), p["sd"]),
        "gaussvar": lambda: rng.normal(0, p["sd"] * factor),
        "poisson": lambda: rng.poisson(mean),
        "binomial": lambda: rng.binomial(int(size), np.minimum(p["prob"] * factor, 1)),
        "negbin": lambda: rng.negative_binomial(size, size / (size + mean)),
        "exponential": lambda: rng.exponential(mean),
        "gamma": lambda: rng.gamma(p["shape"], mean / p["shape"]),
    }[name]().astype(float)
    if shape == "constant":
        return np.full(n, y[0])
    return rng.choice(y[:2], n) if shape == "ties" else y


@st.composite
def limits(draw, n):
    """Length limits that leave at least one dyadic length."""
    if draw(st.booleans()):
        return {}
    power = 2 ** draw(st.integers(0, n.bit_length() - 1))
    most = draw(st.none() | st.integers(power, n + 2))
    return {"min_length": draw(st.integers(1, power)), "max_length": most}


def sites(count=4, n=60):
    """Make a long table of sites, of which the first has a change."""
    y = np.random.default_rng(0).normal(size=(count, n))
    y[0, n // 2 :] += 4
    times = pd.date_range("2024-03-01 10:00:01", periods=n, freq="37min")
    names = np.repeat([f"site{i}" for i in range(count)], n)
    return pd.DataFrame({"time": np.tile(times, count), "site": names, "y": y.ravel()})


def noise_case(name):
    """Read a synthetic series of tests/data/noise."""
    return read(DATA / "noise" / f"{name}.csv")


def four_steps(n, height):
    return height * (np.arange(n) * 5 // n % 2)


def heard(job, *args, **options):
    """Return the result of a call, and the texts of its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", LinearqWarning)
        return job(*args, **options), [str(warning.message) for warning in caught]


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return result
