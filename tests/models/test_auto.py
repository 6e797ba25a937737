"""`--noise auto`, which learns the noise from the series."""

import numpy as np
import pandas as pd
import pytest
from cases import DATA, four_steps, heard, noise_case
from scipy.signal import lfilter

from linearq_cli import InputError, segment, stat

NOISES = {
    "correlation": lambda rng, n: lfilter([0.75**0.5], [1, -0.5], rng.normal(size=n)),
    "heavy tails": lambda rng, n: rng.standard_t(3, n) / 3**0.5,
    "uneven variance": lambda rng, n: rng.normal(size=n) * np.repeat([1, 3], n // 2),
}


def test_auto_says_what_it_learnt_and_which_rows_are_outliers(linearq, tmp_path):
    lines = (DATA / "noise" / "spikes.csv").read_text().splitlines()
    assert len(lines) == 201
    text = "\n".join([lines[0], "NA" if "," not in lines[0] else "0,NA", *lines[1:]])
    for command in "segment --band b.csv", "stat":
        (row,) = linearq(command, "--noise auto", input=text).rows
        assert list(row)[-5:] == ["sd", "noise", "phi", "n_outliers", "outliers"]
        assert (row["noise"], row["n_outliers"], row["outliers"]) == ("auto", "2", "52 142")
        assert float(row["sd"]) == pytest.approx(1, abs=0.1) and 0 <= float(row["phi"]) < 0.1
    assert pd.read_csv(tmp_path / "b.csv").query("outlier").row.tolist() == [52, 142]
    assert "52 142" in linearq("segment --noise auto --format table", input=text).stdout


def test_each_segment_lists_its_own_outliers():
    y = np.random.default_rng(0).normal(np.repeat([0, 9], 100))
    y[[20, 30, 150]] += 30
    fit = segment(y, noise="auto")
    assert [part.outliers for part in fit] == ["21 31", "151"]
    assert fit.outliers.tolist() == [21, 31, 151]
    assert not segment(np.arange(99.0) ** 2, noise="auto").outliers.size


@pytest.mark.parametrize(
    ("y", "ends"),
    [
        ([0] * 50, [50]),
        ([3.3] * 50, [50]),
        ([0] * 40 + [1] * 60, [40, 100]),
        (np.arange(500), [500]),
        ([0, 1] * 50, [100]),
        (np.random.default_rng(0).random(3000) < 0.01, [3000]),
    ],
)
def test_auto_on_degenerate_data(y, ends):
    assert [part.end for part in segment(y, noise="auto")] == ends
    assert stat(y, 0.05, noise="auto", reps=200).reject == (len(ends) > 1 or y[-1] == 499)


@pytest.mark.parametrize(("scale", "offset"), [(1e-200, 0), (1e200, 0), (-1, 1e9)])
def test_auto_does_not_depend_on_the_units(scale, offset):
    y = noise_case("hetero")[0].values
    plain, moved = segment(y, noise="auto"), segment(y * scale + offset, noise="auto")
    assert [part.end for part in moved] == [600, 900]
    assert moved[0].sd / abs(scale) == pytest.approx(plain[0].sd, rel=1e-5)


def test_auto_on_a_series_long_enough_to_start_from_an_excerpt():
    y = NOISES["correlation"](np.random.default_rng(2), 300_000) + four_steps(300_000, 0.5)
    fit = segment(y, noise="auto")
    assert len(fit) == 5 and fit[0].phi == pytest.approx(0.5, abs=0.05)
    assert heard(segment, y, 1.6, noise="ar:phi=0.5")[1] == []


def test_auto_tests_the_true_mean_of_skewed_noise():
    y = np.random.default_rng(2).exponential(size=30_000)
    assert [stat(y, 0.05, mean=m, noise="auto", reps=200).reject for m in (1, 1.05)] == [
        False,
        True,
    ]


def test_auto_refuses_a_handful_of_values():
    with pytest.raises(InputError, match="at least 10"):
        segment(range(9), noise="auto")


@pytest.mark.parametrize("noise", [*NOISES.values(), lambda rng, n: rng.exponential(size=n)])
def test_auto_holds_the_level_of_a_test_and_sees_a_step(noise):
    rng, step = np.random.default_rng(5), np.repeat([0, 1.5], 1000)
    verdicts = [
        [stat(y, 0.05, noise="auto").reject for y in (noise(rng, 2000), noise(rng, 2000) + step)]
        for _ in range(50)
    ]
    false, found = np.sum(verdicts, axis=0)
    assert false <= 5 and found == 50
