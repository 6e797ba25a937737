"""SMUCE's fit, against stepR and against brute force."""

import math

import naive
import numpy as np
import pytest
from cases import DATA, FAMILIES, SHAPES, SYSTEMS, limits, reference, series, wavy
from hypothesis import given, settings
from hypothesis import strategies as st

from linearq_cli import InputError, segment
from linearq_cli.models.registry import parse_model
from linearq_cli.models.smuce import fit as smuce
from linearq_cli.scan.maximum import Piece


def column(fit, name):
    return [getattr(part, name) for part in fit]


def statistic_of_fit(y, fit, family, penalty="sqrt", **system):
    pieces = [Piece(part.start - 1, part.end, part.value) for part in fit]
    model = parse_model(family, penalty, **system)
    try:
        return model.statistics(np.asarray(y, float), signal=pieces)[0].statistic
    except InputError as error:
        assert "long enough" in str(error)
        return -math.inf


@pytest.mark.parametrize("case", reference("segments") + reference("real"), ids=lambda c: c["name"])
def test_matches_stepr(case):
    y = case.get("y") or np.loadtxt(DATA / case["name"], delimiter=",", skiprows=1)[:, 1]
    sd = case.get("sd") if "y" in case else None
    fit = segment(y, case["threshold"], case["family"], sd=sd, intervals=case["intervals"])
    for name in "end", "end_low", "end_high":
        assert column(fit, name) == case[name]
    assert column(fit, "value") == pytest.approx(case["value"], abs=1e-9)
    if "band_low" in case:
        assert fit.band_low == pytest.approx(case["band_low"], abs=1e-8)
        assert fit.band_high == pytest.approx(case["band_high"], abs=1e-8)


@pytest.mark.parametrize("intervals", SYSTEMS)
@pytest.mark.parametrize("family", FAMILIES)
@settings(max_examples=20)
@given(data=st.data())
def test_matches_the_brute_force_programme(family, intervals, data):
    n = data.draw(st.integers(1, 4) | st.integers(15, 36))
    y = series(family, data.draw(st.sampled_from(SHAPES)), n, data.draw(st.integers(0, 10**6)))
    penalty = data.draw(st.sampled_from(["sqrt", "log", "none", wavy]))
    threshold = data.draw(st.sampled_from([-0.31, 0.17, 1.13])) + 1.4 * (penalty == "none")
    system = {"intervals": intervals, **data.draw(limits(n))}
    fit = segment(y, threshold, family, penalty, **system)

    name, p = naive.parse(family)
    to_mean = {
        "gauss": lambda value: value - p["mean"],
        "gaussvar": np.square,
        "binomial": lambda value: value * p["size"],
    }.get(name, lambda value: value)
    feasible = naive.stretches(y, threshold, family, penalty, **system)
    likelihood, places = naive.segmentation(feasible, n)
    assert [(part.end_low, part.end_high) for part in fit] == [(min(k), max(k)) for k in places]
    found = [feasible[part.start - 1, part.end] for part in fit]
    assert sum(stretch[3] for stretch in found) == pytest.approx(likelihood, abs=1e-7)
    assert [to_mean(part.value) for part in fit] == pytest.approx([s[2] for s in found], abs=1e-7)
    assert statistic_of_fit(y, fit, family, penalty, **system) <= threshold

    # The band is the hull of the ranges of every stretch that some fit can have.
    low, high = np.full(n, np.inf), np.full(n, -np.inf)
    for starts, ends in zip([[0], *places], places, strict=False):
        for i, j in feasible.keys() & {(i, j) for i in starts for j in ends}:
            low[i:j] = np.minimum(low[i:j], feasible[i, j][0])
            high[i:j] = np.maximum(high[i:j], feasible[i, j][1])
    for ours, theirs in (fit.band_low, low), (fit.band_high, high):
        bounded = np.isfinite(theirs)
        assert to_mean(ours[bounded]) == pytest.approx(theirs[bounded], rel=1e-6, abs=1e-7)


def gaussian_ends(y, threshold):
    """The quadratic programme for sd 1, vectorised so that it reaches wide limits."""
    n, sums = len(y), np.append(0, np.cumsum(y))
    low, high = np.full(n, -np.inf), np.full(n, np.inf)
    count, cost, previous = np.zeros(n + 1), np.zeros(n + 1), {}
    for j in range(1, n + 1):
        length = j - np.arange(j)
        mean = (sums[j] - sums[:j]) / length
        width = (threshold + np.sqrt(2 * np.log(math.e * n / length))) / np.sqrt(length)
        low[:j] = np.maximum.accumulate(np.maximum(low[:j], mean - width)[::-1])[::-1]
        high[:j] = np.minimum.accumulate(np.minimum(high[:j], mean + width)[::-1])[::-1]
        value = np.clip(mean, low[:j], high[:j])
        counts = np.where(low[:j] <= high[:j], count[:j] + 1, np.inf)
        costs = cost[:j] + length * value * (value - 2 * mean)
        i = previous[j] = np.argmin(np.where(counts == counts.min(), costs, np.inf))
        count[j], cost[j] = counts[i], costs[i]
    ends = [n]
    while previous[ends[0]]:
        ends.insert(0, previous[ends[0]])
    return ends


@pytest.mark.parametrize("seed", range(24))
def test_wide_limits_match_the_quadratic_programme(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    steps = np.repeat(rng.normal(size=6) * 0.25, 400) if seed % 3 else np.linspace(0, 1.5, 2400)
    y, threshold = steps + rng.normal(size=2400) * (seed % 8 > 0 or 0.05), rng.uniform(-0.5, 1)
    expected = gaussian_ends(y, threshold)
    for narrow in 0, 10**6:  # with and without the shortcut
        monkeypatch.setattr(smuce, "NARROW", narrow)
        fit = segment(y, threshold, sd=1)
        assert column(fit, "end") == expected
        assert statistic_of_fit(y, fit, "gauss") <= threshold


@pytest.mark.parametrize(
    "family", [*FAMILIES, "poisson:mean=1e9", "poisson:mean=0.01", "gamma:shape=0.1"]
)
def test_a_long_fit_passes_its_own_threshold(family):
    y = series(family, "trend", 20_000, 1)
    fit = segment(y, 0.5, family)
    assert len(fit) > 1 and statistic_of_fit(y, fit, family) <= 0.5


@pytest.mark.parametrize("family", ["gauss", "poisson:mean=4"])
def test_changes_are_overestimated_in_at_most_alpha_of_runs(family):
    rng, extra = np.random.default_rng(0), []
    for levels in [1, 1, 1, 1], [1, 6, 2, 9]:
        signal = np.repeat(levels, 125)
        for _ in range(300):
            y = rng.normal(signal) if family == "gauss" else rng.poisson(signal)
            extra.append(len(segment(y, family=family, alpha=0.1)) - len(set(levels)))
    shares = (np.reshape(extra, (2, -1)) > 0).mean(axis=1)
    assert shares.max() <= 0.1 and np.mean(np.equal(extra, 0)) > 0.85


NOISE = np.random.default_rng(0).normal(size=2000)
STEP = np.repeat([0.0, 1.0], 1000)


@pytest.mark.parametrize(
    ("y", "options", "ends", "values"),
    [
        ([3.5], {"sd": 1}, [1], [3.5]),
        ([0, 50], {"sd": 1}, [1, 2], [0, 50]),
        ([0.1] * 500, {"sd": 1e-20}, [500], [0.1]),
        (STEP, {"sd": 0.1}, [1000, 2000], [0, 1]),
        (STEP + 1e-9 * NOISE, {}, [1000, 2000], [0, 1]),
        ([0] * 100_000, {"family": "poisson"}, [100_000], [0]),
        ([0] * 50 + [2] * 50, {"family": "binomial:size=2"}, [50, 100], [0, 1]),
    ],
)
def test_degenerate_data(y, options, ends, values):
    fit = segment(y, 1.6, **options)
    assert column(fit, "end") == ends and column(fit, "value") == pytest.approx(values, abs=1e-9)


def test_an_offset_of_a_billion_changes_nothing():
    y = (np.linspace(0, 3, 2000) + NOISE + 1e9) - 1e9
    plain, shifted = segment(y, 0.1, sd=1), segment(y + 1e9, 0.1, sd=1)
    assert column(plain, "end") == column(shifted, "end")
    assert np.subtract(column(shifted, "value"), 1e9) == pytest.approx(
        column(plain, "value"), abs=1e-6
    )
    assert statistic_of_fit(y + 1e9, shifted, "gauss") <= 0.1


@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        ([1], {}, "at least 3 observations.*`sd`"),
        ([1, 2], {}, "at least 3 observations.*`sd`"),
        ([2] * 9, {}, "is zero.*`sd`"),
        (STEP, {}, "is zero.*`sd`"),
        (np.arange(50) / 10, {}, "is zero.*`sd`"),
        (NOISE, {"threshold": -5}, "threshold above -4.1"),
        ([1, 0], {"family": "exponential", "min_length": 2}, "observation 2.*infinite"),
        ([1, 2], {"family": "poisson", "sd": 1}, "leave it out"),
        ([1, 2], {"family": "negbin"}, "needs size"),
        (NOISE, {"threshold": 1, "alpha": 0.1}, "only one"),
        (NOISE, {"threshold": math.nan}, "finite"),
    ],
)
def test_bad_input(y, options, message):
    with pytest.raises(InputError, match=message):
        segment(y, **options)


def test_the_threshold_says_where_it_came_from():
    sources = [
        segment(NOISE[:n], **options).source
        for n, options in [(100, {"threshold": 1}), (100, {}), (1777, {}), (100, {"alpha": 0.123})]
    ]
    assert sources == ["given", "table", "table, interpolated", "simulated"]


def test_a_fit_that_breaks_a_skipped_interval_is_redone(monkeypatch):
    outcomes, solve = [], smuce.obeys
    monkeypatch.setattr(smuce, "NARROW", 0)
    monkeypatch.setattr(smuce, "obeys", lambda *a: outcomes.append(solve(*a)) or outcomes[-1])
    redone = 0
    for seed in range(300):
        rng = np.random.default_rng(seed)
        y = np.repeat(rng.normal(size=8) * 0.4, 100) + rng.normal(size=800)
        outcomes.clear()
        fit = segment(y, rng.uniform(-1, 1), sd=1)
        if False in outcomes:
            redone += 1
            assert column(fit, "end") == gaussian_ends(y, fit[0].threshold)
    assert redone


@pytest.mark.parametrize("turn, penalty", list(enumerate(["sqrt", "log", "none"])))
def test_bounds_by_chords_agree_with_the_general_search(turn, penalty):
    """Smooth data switch to them, except under a length limit, which here excludes nothing."""
    rng, t = np.random.default_rng(7), np.linspace(0, 1, 60_001)
    signals = 0.3 * t, 1e6 - t**2, 0.2 * np.sin(9 * t), 0.3 * np.abs(t - 0.4) + (t > 0.9)
    for signal, noise in zip(signals, np.roll([0, 0.02, 0.3, 0], turn), strict=True):
        y = signal + noise * rng.normal(size=t.size)
        fast, general = (
            segment(y, 1.5 if penalty == "sqrt" else 9, penalty=penalty, sd=1, max_length=most)
            for most in (None, t.size - 1)
        )
        assert len(fast) > 1
        for name in "end_low", "end_high":
            assert column(fast, name) == column(general, name)
        assert fast.band_low == pytest.approx(general.band_low, abs=1e-9, rel=0)
        assert fast.band_high == pytest.approx(general.band_high, abs=1e-9, rel=0)
