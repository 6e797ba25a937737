"""The learner as a whole, through `detect`: what it invents, what it finds, and odd series."""

import sys

import numpy as np
import pandas as pd
import pytest
from cases import ROOT, heard

from linearq_cli import InputError, detect

sys.path.append(str(ROOT))
from benchmarks import signals
from benchmarks.detection import scoreboard


def rows(y, **options):
    return [change.row for change in detect(y, **options)]


def normal(n, seed=0):
    return np.random.default_rng(seed).normal(size=n)


@pytest.mark.parametrize("name", signals.QUIET)
def test_few_changes_are_invented(name):
    rng = np.random.default_rng(11)
    assert sum(bool(detect(signals.QUIET[name](rng, n))) for n in (100, 500) * 40) <= 8


@pytest.mark.parametrize("name", signals.STANDARD | signals.EVERYDAY | signals.HARD)
def test_known_changes_are_found(name):
    case, rng = scoreboard.CASES[name], np.random.default_rng(12)
    found = (scoreboard.by_detect(case.draw(rng), **dict(case.told)) for _ in range(16))
    least = 0.3 if name == "1 sd at n = 60" or "drift" in name else 0.55 if "plus" in name else 0.7
    assert np.mean([scoreboard.f1_score(places, case) for places in found]) > least


@pytest.mark.parametrize("name", ["four of 1 sd", "four of 1.5 sd, AR 0.5", "three bends"])
def test_the_limits_cover_and_are_not_idle(name):
    case, rng = scoreboard.CASES[name], np.random.default_rng(13)
    held = [pair for _ in range(50) for pair in scoreboard.covered(case, case.draw(rng))]
    size, place = np.mean(held, axis=0)
    assert 0.83 < size < 0.995 and place > 0.85
    assert all(c.row_high - c.row_low < 100 for c in detect(case.draw(rng)))


@pytest.mark.parametrize(
    ("y", "expected"),
    [
        ([0] * 50, []),
        ([3.3] * 6, []),
        ([0] * 40 + [1] * 60, [41]),
        ([1e9] * 30 + [1e9 + 1] * 3, [31]),
        (np.repeat([5, 6, 9, 2, 2.01], [9, 30, 4, 50, 20]), [10, 40, 44, 94]),
        (np.arange(500), []),
        (np.arange(500) + 7.0 * (np.arange(500) >= 200), [201]),
        (np.abs(np.arange(300) - 99), [101]),
        ([0, 1] * 50, []),
        (np.sin(np.arange(3000) / 7), []),
        (np.sin(np.arange(3000) / 150) + 0.1 * (np.arange(3000) >= 1200), [1201]),
        (np.random.default_rng(0).random(3000) < 0.01, []),
        (np.append(normal(99), 1e200), []),
    ],
)
def test_series_without_noise_and_other_oddities(y, expected):
    assert rows(y) == expected


@pytest.mark.parametrize("seed", range(8))
def test_any_short_series_gets_finite_answers_in_order(seed):
    rng = np.random.default_rng(seed)
    for n in rng.integers(6, 60, 40):
        levels = rng.choice([0, 1, 5, 1e6], 3)[np.sort(rng.integers(0, 3, n))]
        y = (levels + rng.choice([0, 1]) * rng.standard_t(2, n)).round(rng.choice([0, 6]))
        y = y.cumsum() if rng.random() < 0.2 else y
        with np.errstate(all="raise", under="ignore"):
            result = detect(y, kind="step,slope,spread", min_segment=rng.integers(1, 4))
        assert "nan" not in result.summary and np.isfinite(result.series[0].fitted).all()
        for c in result:
            assert c.change_low <= c.change <= c.change_high and 0 < c.p_value <= 0.05
            assert 1 < c.row_low <= c.row <= c.row_high <= n


def test_a_handful_of_values_is_refused():
    with pytest.raises(InputError, match="takes 6 values, not 5"):
        detect([1, 2, 3, 4, 5])


@pytest.mark.parametrize(("scale", "offset"), [(1e-200, 0), (1e200, 0), (-1, 1e9)])
def test_the_units_do_not_matter(scale, offset):
    y = normal(300) + 3 * (np.arange(300) >= 100)
    (plain,), (moved,) = detect(y), detect(y * scale + offset)
    assert moved.row == plain.row and moved.change / scale == pytest.approx(plain.change, rel=1e-2)


@pytest.mark.parametrize("how", ["missing values", "absent rows"])
def test_gaps_shift_neither_a_season_nor_a_slope(how):
    hours = np.arange(1500)
    y = signals.cycle(1500, 24) + 0.02 * hours + 4 * (hours >= 1000) + normal(1500)
    kept = (np.random.default_rng(1).random(1500) > 0.1) & ((hours < 400) | (hours > 510))
    kept[998:1002] = True
    series = pd.Series(y, pd.date_range("2025-01-01", periods=1500, freq="h"))
    result = detect(series[kept] if how == "absent rows" else np.where(kept, y, np.nan))
    (change,) = result
    assert change.row == (kept[:1001].sum() if how == "absent rows" else 1001)
    assert change.change == pytest.approx(4, abs=0.4)
    assert result.series[0].learnt.startswith(("a season of 1d; a", "a season of 24 rows; a"))


@pytest.mark.parametrize(
    ("season", "words"),
    [
        (signals.cycle(2000, 17.3), "a season of 17.3"),
        (signals.cycle(2000, 7, 3) + signals.cycle(2000, 101), "seasons of 7 rows and 101 rows"),
    ],
)
def test_a_period_need_not_be_whole_or_alone(season, words):
    result = detect(season + 3 * (np.arange(2000) >= 700) + normal(2000))
    assert [c.row for c in result] == pytest.approx([701], abs=2)
    assert result.series[0].learnt.startswith(words)


@pytest.mark.parametrize("noise", ["Gaussian", "AR 0.5", "trend", "season"])
def test_a_long_series_takes_shortcuts_but_loses_no_brief_event(noise):
    y = signals.QUIET[noise](np.random.default_rng(3), 120_000)
    y[70_000:] += 5
    y[31_000:31_005] -= 30
    assert rows(y) == pytest.approx([31_001, 31_006, 70_001], abs=1)


def test_a_short_ramp_in_a_long_series_is_two_bends():
    y = normal(100_000) + np.clip(np.arange(100_000) - 50_000, 0, 400) / 20
    assert [c.kind for c in detect(y)] == ["slope", "slope"]


def test_the_least_step_is_one_that_is_found_and_not_far_above_those_that_are_missed():
    step = detect(normal(400)).series[0].least_step
    half = np.arange(400) >= 200
    found = [
        sum(bool(detect(normal(400, s) + size * half)) for s in range(40))
        for size in (step, step / 2)
    ]
    assert found[0] >= 30 and found[1] <= 20


def test_a_square_wave_is_a_season_and_the_other_reading_is_named():
    y = 5 * (np.arange(600) // 25 % 2) + normal(600)
    result, (hint,) = heard(detect, y)
    assert not result and 'season="none"' in hint and len(detect(y, season="none")) == 23


def test_rounding_makes_no_change_of_spread():
    assert sum(bool(detect(normal(1000, seed).round(), kind="spread")) for seed in range(20)) <= 2


def test_a_run_of_the_noises_own_spikes_is_never_called_certain():
    y = normal(300) + 8 * (np.random.default_rng(1).random(300) < 0.15)
    y[200:205] = 8
    assert all(change.p_value > 1e-3 for change in detect(y))
    y[200:205] = 40
    assert [change.p_value < 1e-8 for change in detect(y)] == [True, True]


def test_the_levels_beside_a_step_in_a_walk_are_those_of_the_values():
    y = 500 + normal(2000).cumsum() + 40 * (np.arange(2000) >= 1500)
    (change,) = detect(y)
    assert (change.before, change.after) == pytest.approx(y[1499:1501], abs=2.5)


def test_only_values_with_a_unit_are_called_rounded():
    y = np.random.default_rng(0).normal(50, 5, 600)
    stuck = np.where(np.arange(600) < 400, y, 50)
    assert "rounded" not in detect(stuck).series[0].learnt
    assert "rounded to 5" in detect((y / 5).round() * 5).series[0].learnt


@pytest.mark.parametrize("name", signals.INCIDENTS)
def test_a_brief_incident_with_louder_noise_is_two_steps_whose_limits_hold(name):
    case, rng = signals.INCIDENTS[name], np.random.default_rng(0)
    draws = [case.draw(rng) for _ in range(300)]
    size = np.mean(draws, axis=0)[300:305].mean() - np.mean(draws, axis=0)[:300].mean()
    found = [changes for changes in map(detect, draws[:30]) if len(changes) == 2]
    assert len(found) >= 22
    assert np.mean([first.change_low < size < first.change_high for first, _ in found]) > 0.5


@pytest.mark.parametrize(
    ("gain", "shift", "is_hinted"), [(0, 0, True), (2, 0, True), (1, 6, True), (1, 0, False)]
)
def test_a_season_that_changes_gets_a_hint(gain, shift, is_hinted):
    rows = np.arange(2000)
    late = rows >= 1200
    wave = 10 * np.sin((rows + shift * late) * np.pi / 12) * np.where(late, gain, 1)
    _, hints = heard(detect, wave + normal(2000))
    assert any("the season itself changes" in hint for hint in hints) == is_hinted


def test_a_large_step_gets_no_such_hint():
    rows = np.arange(6000)
    late = rows >= 3612
    y = 3 * np.sin(rows * np.pi / 12) + 500 * late + normal(6000)
    result, hints = heard(detect, y)
    assert "season" in result.summary
    assert not any("the season itself changes" in hint for hint in hints)


@pytest.mark.parametrize(("height", "share"), [(30, 0.99), (-30, 0.01)])
def test_spikes_that_begin_get_a_hint_that_finds_them(height, share):
    spikes = height * (np.random.default_rng(1).random(4000) < 0.04)
    assert heard(detect, normal(4000) + spikes)[1] == []
    y = normal(4000) + spikes * (np.arange(4000) >= 2400)
    result, hints = heard(detect, y)  # so many spikes may move the level itself
    assert result or any(f"quantile={share}" in hint for hint in hints)
    assert rows(y, quantile=share) == pytest.approx([2401], abs=150)


@pytest.mark.parametrize("length", [4, 20])
def test_rows_that_an_outage_only_partly_fills_belong_to_one_side(length):
    rng, right = np.random.default_rng(0), 0
    for _ in range(20):
        y = np.full(600, 100.0)
        y[299 : 301 + length] = 100 * rng.random(), *[0] * length, 100 * rng.random()
        changes = [change.change for change in detect(y + rng.normal(size=600))]
        right += changes == pytest.approx([-100, 100], abs=3)
    assert right >= 16
