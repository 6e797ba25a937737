"""The p-values mean what they say, and the shipped null scores are those of today's learner."""

import sys

import numpy as np
import pytest
from cases import ROOT

from linearq_cli import detect
from linearq_cli.learning import calibration
from linearq_cli.learning.calibration import NullScores

sys.path.append(str(ROOT))
from benchmarks.learning import calibrate


@pytest.mark.parametrize(("n", "phi"), [(30, 0.0), (100, 0.8), (1000, 0.0)])
def test_the_table_is_not_outdated(n, phi, monkeypatch):
    monkeypatch.setattr(calibrate, "REPS", 500)
    (row,) = (row for row in calibration._table()[1].tolist() if row[:2] == [n, phi])
    assert calibrate.quantiles((n, phi))[:5] == pytest.approx(row[:5], abs=0.5)


@pytest.mark.parametrize(("n", "phi"), [(6, 0), (7, 0.99), (77, -0.5), (10**8, 0.3)])
def test_p_values_fall_with_the_score_and_critical_scores_invert_them(n, phi):
    null, levels = NullScores(n, phi), [0.5, 0.05, 1e-3, 1e-9]
    p_values = null.p_values(np.linspace(-40, 200, 999))
    assert (p_values[0], p_values[-1]) == pytest.approx((1, 1e-10)) and (
        np.diff(p_values) <= 0
    ).all()
    assert null.p_values([null.critical(alpha) for alpha in levels]) == pytest.approx(levels)


@pytest.mark.parametrize(("alpha", "least", "most"), [(0.05, 0.015, 0.06), (0.2, 0.09, 0.22)])
def test_the_level_follows_alpha(alpha, least, most):
    series = np.random.default_rng(1).normal(size=(600, 150))
    assert least <= np.mean([bool(detect(y, alpha=alpha)) for y in series]) <= most


def test_a_faint_step_is_found_and_the_limits_of_a_borderline_one_hold():
    rng, late = np.random.default_rng(2), np.arange(1000) >= 500
    assert sum(bool(detect(rng.normal(size=1000) + 0.3 * late)) for _ in range(100)) >= 68
    found = [c for _ in range(300) for c in detect(rng.normal(size=1000) + 0.17 * late)]
    assert 30 < len(found) < 200
    assert np.mean([c.change_low <= 0.17 <= c.change_high for c in found]) > 0.75
