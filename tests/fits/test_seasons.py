"""`--season` in `stat` and `segment`."""

import numpy as np
import pytest
from cases import DATA, heard

from linearq_cli import segment, stat

HOURLY, OFFICE = DATA / "cases" / "hourly.csv", DATA / "cases" / "office.csv"


@pytest.mark.parametrize("season", ["auto", "1d", "24"])
@pytest.mark.parametrize("noise", ["auto", "independent"])
def test_a_step_is_found_under_a_season(season, noise, linearq):
    rows = linearq(f"segment --noise {noise} --season {season}", HOURLY).rows
    assert [(row["end"], row["season"]) for row in rows] == [("400", "1d"), ("720", "1d")]
    assert float(rows[1]["value"]) - float(rows[0]["value"]) == pytest.approx(20, abs=1.5)


def test_the_season_is_off_by_default_but_is_warned_of():
    fit, (warning,) = heard(segment, OFFICE, noise="auto")
    assert "season" not in fit.records()[0] and 'season="auto"' in warning
    assert len(segment(OFFICE, noise="auto", season="auto")) == 1


def test_a_test_allows_for_the_season():
    assert stat(HOURLY, 0.05, noise="auto", season="auto").reject
    wave, rng = 5 * np.sin(np.arange(480) * np.pi / 12), np.random.default_rng(0)
    tests = (stat(wave + rng.normal(size=480), 0.05, noise="auto", season=24) for _ in range(40))
    assert sum(test.reject for test in tests) <= 5
