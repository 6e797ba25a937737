import numpy as np
import pytest
from cases import DATA
from scipy.signal import lfilter

from linearq_cli import detect


@pytest.mark.parametrize(
    ("name", "option", "value", "expected"),
    [
        ("tail", "quantile", 0.95, [(1801, 40, 56, 6)]),
        ("tail", "quantile", 0.1, []),
        ("exposure", "exposure", "km", []),
        ("trials", "trials", "visits", [(226, 3, -0.008, 0.002)]),
        ("errors", "errors", "stderr", [(151, 3, 1, 0.1)]),
    ],
)
def test_the_cases(linearq, name, option, value, expected):
    file = DATA / f"cases/{name}.csv"
    changes = detect(file, **{option: value})
    assert len(changes) == len(expected)
    for change, (row, rows_off, size, off) in zip(changes, expected, strict=True):
        assert abs(change.row - row) <= rows_off and abs(change.change - size) <= off
        assert change.row_low <= row <= change.row_high
    rows = linearq(f"detect --{option} {value} --plot a.png --report a.html", file).rows
    assert [float(row["change"]) for row in rows] == [change.change for change in changes]


def slow(rng, n):
    return lfilter([0.6], [1, -0.8], rng.normal(size=n))


def sized(rng, kind, levels):
    """Overdispersed and correlated, with sizes that vary fiftyfold."""
    sizes = np.ceil(200 * np.exp(rng.normal(size=levels.size)))
    levels = levels * np.exp(0.1 * slow(rng, levels.size))
    if kind == "errors":
        return levels + rng.normal(size=levels.size) / sizes, 1 / sizes
    if kind == "exposure":
        return rng.poisson(sizes * levels), sizes
    return rng.binomial(sizes.astype(int), levels), sizes


@pytest.mark.parametrize("kind", ["exposure", "trials", "errors"])
def test_overdispersion_and_correlation_are_allowed_for(kind):
    rng = np.random.default_rng(0)
    quiet = [sized(rng, kind, np.full(400, 0.1)) for _ in range(400)]
    assert np.mean([len(detect(y, **{kind: sizes})) > 0 for y, sizes in quiet]) <= 0.08
    moved = [sized(rng, kind, np.repeat([0.1, 0.16], 200)) for _ in range(100)]
    found = [detect(y, **{kind: sizes}) for y, sizes in moved]
    assert np.mean([len(c) == 1 and abs(c[0].row - 201) < 20 for c in found]) > 0.75


@pytest.mark.parametrize("share", [0.5, 0.9])
def test_a_quantile_allows_for_correlation(share):
    rng = np.random.default_rng(0)
    quiet = [detect(np.exp(slow(rng, 1000)), quantile=share) for _ in range(100)]
    assert np.mean([len(changes) > 0 for changes in quiet]) <= 0.08
    assert "correlation" in quiet[0].summary
    found = [detect(slow(rng, 1000) + np.repeat([0, 3], 500), quantile=share) for _ in range(30)]
    assert np.mean([len(c) == 1 and abs(c[0].row - 501) < 20 for c in found]) > 0.8


def test_a_quantile_is_followed_under_a_season_and_a_trend():
    rng, t = np.random.default_rng(0), np.arange(2000)
    tail = 8 * (rng.random(2000) < np.where(t < 1200, 0.02, 0.2))
    y = 50 + 10 * np.sin(t * np.pi / 12) + t / 100 + rng.normal(size=2000) + tail
    (change,) = changes = detect(y, quantile=0.9)
    assert abs(change.row - 1201) < 40 and change.before == pytest.approx(63.4, abs=1)
    assert "a season of 24 rows; a trend" in changes.summary


def test_no_change_in_a_quantile_has_a_meaning():
    y = np.random.default_rng(0).normal(size=1000)
    step = detect(y, quantile=0.9).series[0].least_step
    later = np.arange(1000) >= 500
    assert detect(y + step * later, quantile=0.9) and not detect(y + step / 3 * later, quantile=0.9)
    assert "too little of the 0.99 quantile" in str(detect(y[:100], quantile=0.99).warnings[0])


def test_rare_events_are_pooled_and_a_burst_still_shows():
    rng = np.random.default_rng(0)
    rate = np.where((np.arange(600) >= 300) & (np.arange(600) < 320), 20, 0.2)
    found = [detect(rng.poisson(rate * km), exposure=km) for km in rng.lognormal(size=(40, 600))]
    rows = [[change.row for change in changes] for changes in found]
    assert sum(each == pytest.approx([301, 321], abs=2) for each in rows) >= 32
    assert all("pooled" in changes.summary for changes in found)


@pytest.mark.parametrize("y", [np.zeros(40), np.full(40, 5.0), np.eye(40)[7]])
def test_degenerate_series_have_no_change(y):
    sizes = np.arange(5, 45)
    for options in {"quantile": 0.5}, {"exposure": np.full(40, 2)}, {"errors": sizes}:
        assert not detect(y, **options) and "no change" in detect(y, **options).summary


@pytest.mark.parametrize("kind", ["trials", "exposure", "errors"])
def test_a_brief_outage_is_not_pooled_into_an_outlier(kind):
    rng, rates, seen, set_aside = np.random.default_rng(0), np.full(600, 0.01), 0, 0
    rates[400:405] = 0.5
    for _ in range(20):
        sizes = np.ceil(rng.lognormal(5, 1.5, 600))
        y = rng.binomial(sizes.astype(int), rates)
        if kind == "errors":
            y, sizes = rng.normal(rates, 0.1 * sizes**-0.5), 0.1 * sizes**-0.5
        found = [change.row for change in detect(y, **{kind: sizes})]
        seen += found == pytest.approx([401, 406], abs=2)
        longer = detect(y, min_segment=8, **{kind: sizes})
        set_aside += not longer and len(longer.series[0].outliers) >= 3
    assert seen >= 16 and set_aside >= 16


def test_a_rate_of_zero_is_given_as_zero():
    sizes = np.ceil(np.random.default_rng(7).lognormal(5, 0.1, 600))
    y = np.random.default_rng(8).poisson(sizes * 0.3 * (np.arange(600) >= 400))
    assert detect(y, exposure=sizes)[0].before == 0


def test_the_least_step_from_no_events_would_be_seen():
    rng = np.random.default_rng(9)
    sizes = np.ceil(rng.lognormal(5, 1, 600))
    step = detect(0 * sizes, exposure=sizes).series[0].least_step * (np.arange(600) >= 300)
    assert sum(bool(detect(rng.poisson(sizes * step), exposure=sizes)) for _ in range(30)) >= 20
