import numpy as np
import pandas
import pytest

from linearq_cli import InputError, detect

T = np.arange(1000)
NOISES = {
    "Gaussian": lambda rng: rng.normal(size=T.size),
    "lognormal": lambda rng: rng.lognormal(size=T.size),
    "counts": lambda rng: rng.poisson(0.3, T.size),
    "a louder half": lambda rng: rng.normal(size=T.size) * (1 + 4 * (T > 500)),
}


def test_a_spike_is_one_row_with_its_peak_and_its_end_beside_the_steps():
    y = 100 + np.random.default_rng(0).normal(size=T.size) + 5 * (T >= 600)
    y[200:202], y[800], y[-1] = (3, 0), 125, 150
    found = list(detect(y, kind="step,spike"))
    assert [(c.kind, c.row, c.until) for c in found] == [
        ("spike", 201, 203),
        ("step", 601, None),
        ("spike", 801, 802),
        ("spike", 1000, None),
    ]
    assert found[0].after == 0 and found[0].percent == pytest.approx(-100)
    assert found[1][:-3] == next(iter(detect(y)))[:-3]
    assert [c.row for c in detect(y, kind="spike", direction="down")] == [201]


@pytest.mark.parametrize("name", NOISES)
def test_noise_seldom_has_one(name):
    series = (NOISES[name](np.random.default_rng(seed)) for seed in range(40))
    assert sum(bool(list(detect(y, kind="spike"))) for y in series) <= 4


@pytest.mark.parametrize("row", [0, 17])
def test_a_flat_series(row):
    y = np.full(50, 7.0)
    assert list(detect(y, kind="spike")) == []
    y[row] = 9
    assert [(c.row, round(c.before, 9), c.after) for c in detect(y, kind="spike")] == [
        (row + 1, 7, 9)
    ]


def test_one_that_all_the_series_share_is_one_event():
    rng = np.random.default_rng(1)
    y = 100 + rng.normal(size=(300, 8)) + rng.normal(size=(300, 1))
    y[120] = 0
    (event,) = detect(pandas.DataFrame(y).add_prefix("s"), kind="step,spike").events
    assert (event.series, event.down, event.label, event.until_label) == (8, 8, 121, 122)


def test_it_does_not_go_with_a_quantile():
    with pytest.raises(InputError, match="does not go with"):
        detect(T, kind="spike", quantile=0.9)
