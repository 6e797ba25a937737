"""Growth by a steady share, through `detect`: it is no change, and it hides none."""

import sys

import numpy as np
import pandas as pd
import pytest
from cases import ROOT, heard

from linearq_cli import detect

sys.path.append(str(ROOT))
from benchmarks import signals
from benchmarks.detection import scoreboard

ROWS = np.arange(300)
CURVE = 100 * 1.01**ROWS


def noisy(level, seed=0, sd=0.03):
    return level * np.exp(sd * np.random.default_rng(seed).normal(size=level.size))


@pytest.mark.parametrize("name", signals.COMPOUND_QUIET)
def test_a_steady_share_is_no_change(name):
    rng = np.random.default_rng(21)
    assert sum(bool(detect(signals.COMPOUND_QUIET[name](rng, n))) for n in (100, 500) * 10) <= 3


@pytest.mark.parametrize("name", signals.COMPOUND)
def test_changes_under_it_are_found(name):
    case, rng = signals.COMPOUND[name], np.random.default_rng(22)
    found = (scoreboard.by_detect(case.draw(rng)) for _ in range(10))
    assert np.mean([scoreboard.f1_score(places, case) for places in found]) > 0.85


@pytest.mark.parametrize("y", [CURVE, CURVE[::-1], CURVE.round(2), 2.0 ** np.arange(40)])
def test_a_curve_without_noise_is_no_change(y):
    found = detect(y)
    assert not found and "a compound trend of" in str(found)


@pytest.mark.parametrize("unit", [1e-30, 1, 1e30])
def test_a_step_is_given_in_the_unit_of_the_data(unit):
    (step,) = detect(unit * noisy(CURVE * np.where(ROWS < 200, 1, 0.7)))
    assert (step.row, step.kind) == (201, "step")
    assert step.before / unit == pytest.approx(CURVE[199], rel=0.02)
    assert step.percent == pytest.approx(-30, abs=1.5)
    assert -0.33 < step.change_low / step.before < -0.3 < step.change_high / step.before < -0.27


@pytest.mark.parametrize("last_log", [-735, -744, -760])
def test_a_decay_that_underflows_is_answered_in_the_unit_of_the_data(last_log):
    y = noisy(np.exp(np.linspace(0, last_log, 400) - 3 * (np.arange(400) >= 5)))
    found = detect(y)
    assert "a trend of" not in str(found)
    assert all(0 <= change.before <= 1 for change in found if change.kind == "step")
    if last_log > -750:  # further down, a tail of zeros can spoil the line in the logarithms
        (step,) = found
        assert step.row == 6 and step.percent == pytest.approx(-95, abs=1)


def test_a_change_of_rate_is_given_as_a_rise_per_row():
    (bend,) = detect(noisy(CURVE * 0.995 ** np.maximum(ROWS - 200, 0), sd=0.01))
    assert bend.kind == "slope" and abs(bend.row - 201) < 5
    assert (bend.before, bend.after) == pytest.approx(
        CURVE[200] * np.array([0.01, 0.005]), rel=0.06
    )


def test_an_outage_goes_to_zero_and_has_limits():
    down, up = detect(noisy(CURVE * (ROWS // 10 != 10)))
    assert (down.row, down.after, down.percent, up.row, up.before) == (101, 0, -100, 111, 0)
    assert up.percent is None and down.change_low < -CURVE[99] < down.change_high


def test_a_season_makes_no_changes_among_zeros():
    level = CURVE * np.where(ROWS % 7 > 4, 0.6, 1) * (ROWS // 10 != 15)
    found = [detect(noisy(level, seed, 0.02)) for seed in range(20)]
    assert all(change.change for changes in found for change in changes)
    assert sum([change.row for change in changes] == [151, 161] for changes in found) >= 15


def test_a_rate_of_counts_can_compound():
    rng = np.random.default_rng(3)
    hours = rng.uniform(1, 3, ROWS.size)
    counts = rng.poisson(hours * CURVE * np.where(ROWS < 200, 1, 0.8))
    (step,) = detect(pd.DataFrame({"count": counts, "hours": hours}), exposure="hours")
    assert step.row == 201 and step.percent == pytest.approx(-20, abs=3)


def test_the_least_step_is_in_the_unit_of_the_data():
    least = detect(noisy(CURVE)).series[0].least_step
    assert 0.01 < least / CURVE[150] < 0.08


@pytest.mark.parametrize("slopes", [(0.1, 0.6), (-0.6, -0.1), (0.5, 0)])
def test_a_knee_whose_noise_grows_with_the_level_stays_a_knee(slopes):
    case = signals.bends(400, [200], slopes, 20)
    level = case.signal - case.signal.min() + 10
    found = (scoreboard.by_detect(noisy(level, seed, 0.04)) for seed in range(12))
    assert np.mean([scoreboard.f1_score(places, case) for places in found]) > 0.85


def test_a_soft_knee_that_passes_for_growth_is_hinted_at_and_the_advice_finds_it():
    level, hinted = signals.bends(200, [100], [0.15, 0.22], 20).signal + 30, 0
    for y in (noisy(level, seed) for seed in range(10)):
        found, said = heard(detect, y)
        if any('trend="linear" forces straight pieces' in hint for hint in said):
            hinted += 1
            assert not found
            assert [change.kind for change in detect(y, trend="linear")] == ["slope"]
    assert hinted > 0


@pytest.mark.parametrize("trend", ["linear", "none"])
def test_a_trend_that_is_given_rules_it_out(trend):
    assert "compound" not in str(detect(noisy(CURVE), trend=trend))
