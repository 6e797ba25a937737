import naive
import naive_variants
import numpy as np
import pandas
import pytest
from cases import DATA

from linearq_cli import InputError, Series, segment, stat

SYSTEMS = [{}, {}, {"intervals": "dyalen"}, {"max_length": 7}]


@pytest.mark.parametrize("seed", range(20))
def test_the_fit_has_as_few_pieces_as_a_linear_programme_finds(seed):
    rng, system = np.random.default_rng(seed), SYSTEMS[seed % 4]
    n, threshold = rng.integers(1, 45), rng.uniform(-1, 1)
    times = np.cumsum(rng.integers(1, 5, n) ** (seed % 2)).astype(float)
    y = rng.normal(size=n) + np.cumsum(np.cumsum((rng.random(n) < 0.1) * rng.normal(0, 2, n)))
    data = pandas.Series(y, times.astype(int))
    fit = segment(data, threshold, sd=1, trend="linear", **system)
    highs = naive_variants.latest_line_ends(y, times, threshold, **system)
    mirrored = naive_variants.latest_line_ends(y[::-1], -times[::-1], threshold, **system)
    assert [part.end_high for part in fit] == highs
    assert [part.end_low for part in fit] == [n - end for end in mirrored[-2::-1]] + [n]
    for part in fit:
        residuals = (y - fit.fitted)[part.start - 1 : part.end]
        assert part.end_low <= part.end <= part.end_high
        assert naive.statistic(residuals, nq=n, **system) <= threshold + 1e-9
    assert (fit.band_low <= fit.fitted + 1e-9).all() and (fit.fitted <= fit.band_high + 1e-9).all()


def test_clear_pieces_get_their_least_squares_lines():
    t = np.arange(3000.0)
    signal = np.select([t < 1000, t < 2200], [1e6 + t / 10, 1e6 + 200 - t / 50], 1e6 + t / 100)
    y = signal + np.random.default_rng(0).normal(size=t.size)
    fit = segment(y, trend="linear")
    assert [part.end for part in fit] == [1000, 2200, 3000]
    for part in fit:
        line = np.polyfit(t[: part.end - part.start + 1], y[part.start - 1 : part.end], 1)
        assert (part.slope, part.value) == pytest.approx(line)
    assert (fit.band_low < signal).all() and (signal < fit.band_high).all()
    assert np.median(fit.band_high - fit.band_low) < 1
    assert not stat(y, 0.1, signal=fit).reject and stat(y, 0.1, trend="linear").reject


def test_the_statistic_is_that_of_the_residuals():
    y = np.arange(50.0) ** 1.2 + np.random.default_rng(0).normal(size=50)
    slope, level = np.polyfit(np.arange(50), y, 1)
    (row,) = stat(y, trend="linear", sd=1)
    assert (row.mean, row.slope) == pytest.approx((level, slope))
    assert row.statistic == pytest.approx(naive.statistic(y - level - slope * np.arange(50)))


def test_slopes_and_steps_do_not_disturb_the_sd():
    rng = np.random.default_rng(0)
    signal = np.cumsum(rng.normal(0, 30, 20).repeat(500)) + rng.normal(0, 99, 20).repeat(500)
    y = signal + rng.normal(0, 2, signal.size)
    assert segment(y, trend="linear")[0].sd == pytest.approx(2, rel=0.04)


@pytest.mark.parametrize("n", [8, 30, 300])
def test_the_level_holds_with_an_estimated_sd(n):
    lines = 5 * np.arange(n) + np.random.default_rng(n).normal(size=(1000, n))
    series = [Series(y, group=str(k)) for k, y in enumerate(lines)]
    assert np.mean([len(fit) > 1 for fit in segment(series, trend="linear").fits]) < 0.1
    assert np.mean([row.reject for row in stat(series, 0.1, trend="linear")]) < 0.125


def test_a_missing_row_does_not_bend_a_line():
    y = 3.0 * np.arange(60) + np.random.default_rng(0).normal(0, 0.1, 60)
    y[20:30] = np.nan
    (part,) = segment(y, trend="linear", missing="drop")
    assert part.slope == pytest.approx(3, abs=0.01)


def test_clean_lines_need_an_sd():
    y = np.abs(0.1 * np.arange(40) - 2.05)
    with pytest.raises(InputError, match="clean lines"):
        segment(y, trend="linear")
    assert [part.end for part in segment(y, trend="linear", sd=1e-6)] == [21, 40]


def test_a_bend_gives_two_pieces(linearq, tmp_path):
    result = linearq("segment --trend linear --plot fit.png", DATA / "cases/slope.csv")
    assert [round(float(row["slope"]), 2) for row in result.rows] == [0.05, 0.25]
    (tmp_path / "fit.csv").write_text(result.stdout)
    (row,) = linearq(
        "stat --signal fit.csv --alpha 0.1 --plot t.png", DATA / "cases/slope.csv"
    ).rows
    assert row["reject"] == "false"
