"""Noise that is not known: `--noise auto`, the default's warnings, and the estimated sd."""

import warnings

import numpy as np
import pandas as pd
import pytest
import scipy.stats
from cases import COAL, DATA, NILE
from scipy.signal import lfilter

from linearq_cli import InputError, LinearqWarning, read, segment, stat
from linearq_cli.methods.noise.outliers import running_median
from linearq_cli.methods.noise.sd import estimate_sd, robust_sd

AUTO = {"mean": "auto", "sd": "auto"}
NOISES = {
    "correlation": lambda rng, n: lfilter([0.75**0.5], [1, -0.5], rng.normal(size=n)),
    "heavy tails": lambda rng, n: rng.standard_t(3, n) / 3**0.5,
    "uneven variance": lambda rng, n: rng.normal(size=n) * np.repeat([1, 3], n // 2),
}


def case(name):
    return read(DATA / "noise" / f"{name}.csv")


def steps(n, height):
    return height * (np.arange(n) * 5 // n % 2)


def heard(job, *args, **options):
    """The result, and its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", LinearqWarning)
        return job(*args, **options), [str(warning.message) for warning in caught]


@pytest.mark.parametrize(
    ("name", "options", "ends"),
    [
        ("rounded_null", {}, [1000]),
        ("rounded_step", {}, [500, 1000]),
        ("flat450", {}, [300, 750, 1050]),
        ("held", {"noise": "auto"}, [600]),
        ("ar5", {"noise": "auto"}, [1000]),
        ("spikes", {"noise": "auto"}, [200]),
        ("hetero", {"noise": "auto"}, [600, 900]),
        ("overdispersed", {"family": "negbin:size=10"}, [500]),
    ],
)
def test_right_ends_and_no_warning(name, options, ends):
    fit, said = heard(segment, case(name), **options)
    assert ([part.end for part in fit], said) == (ends, [])


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("held", {}, "correlation"),
        (
            "ar5",
            {},
            'correlation (0.49 at lag 1), so the changes found may be false; try noise="auto"',
        ),
        ("spikes", {}, "outliers"),
        ("hetero", {}, "uneven variance"),
        ("trend", {}, "a trend that steps do not describe"),
        ("trend", {"noise": "auto"}, "a trend or slow drift"),
        ("ar5", {"noise": "ar:phi=0.1"}, "correlation"),
        ("rounded_null", {"sd": 0.5}, 'sd="auto"'),
        ("overdispersed", {"family": "poisson"}, 'family="negbin:size=11"'),
        ("overdispersed", {"family": "gamma:shape=100", "threshold": 1.5}, "gamma:shape=9.8"),
        ("overdispersed", {"family": "binomial:size=500"}, "overdispersion"),
    ],
)
def test_one_warning_says_what_is_wrong(name, options, words):
    (text,) = heard(segment, case(name), **options)[1]
    assert words in text


@pytest.mark.parametrize("kind", NOISES)
def test_false_changes_are_warned_of_and_auto_makes_none(kind):
    rng, warned, false, right = np.random.default_rng(7), [], [], []
    for _ in range(40):
        y = NOISES[kind](rng, 1000)
        for _, said in heard(segment, y), heard(stat, y, 0.05, reps=200, **AUTO):
            warned.append(any(kind in text for text in said))
        false.append(len(segment(y, noise="auto")) > 1 or stat(y, 0.05, noise="auto").reject)
        right.append(len(segment(y + steps(1000, 2.5), noise="auto")) == 5)
    assert np.mean(warned) >= 0.9 and np.mean(false) <= 0.1 and np.mean(right) >= 0.9


def test_data_that_fit_the_model_are_seldom_doubted():
    rng = np.random.default_rng(8)
    said = [heard(segment, rng.normal(steps(500, 1.5)))[1] for _ in range(300)]
    said += [
        heard(segment, rng.poisson(1 + steps(500, 3)), family="poisson")[1] for _ in range(100)
    ]
    assert np.mean([bool(own) for own in said]) <= 0.02
    assert heard(segment, read(NILE))[1] == heard(segment, read(COAL), family="poisson")[1] == []
    assert heard(segment, case("ar5"), noise="ar:phi=0.5", reps=200)[1] == []


def test_many_groups_get_one_warning(linearq):
    rng = np.random.default_rng(9)
    lines = [f"{kind},{y}" for kind, draw in NOISES.items() for y in draw(rng, 600)]
    for command in "segment", "stat --mean auto --sd auto --alpha 0.05 --reps 200":
        errors = linearq(command, "--by g", input="\n".join(["g,y", *lines])).stderr
        assert errors.count("warning") == 1 and "3 of 3 series" in errors
        assert errors.endswith("try --noise auto\n")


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
    assert stat(y, 0.05, noise="auto", reps=200).reject == (len(ends) > 1)


@pytest.mark.parametrize(("scale", "offset"), [(1e-200, 0), (1e200, 0), (-1, 1e9)])
def test_auto_does_not_depend_on_the_units(scale, offset):
    y = case("hetero")[0].values
    plain, moved = segment(y, noise="auto"), segment(y * scale + offset, noise="auto")
    assert [part.end for part in moved] == [600, 900]
    assert moved[0].sd / abs(scale) == pytest.approx(plain[0].sd, rel=1e-5)


def test_auto_on_a_series_long_enough_to_start_from_an_excerpt():
    y = NOISES["correlation"](np.random.default_rng(2), 300_000) + steps(300_000, 0.5)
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


@pytest.mark.parametrize("n", [2, 5, 11, 9000])
def test_the_running_median(n):
    y, half = np.random.default_rng(n).normal(size=n), min(5, n - 1)
    mirrored = [*y[half:0:-1], *y, *y[::-1][1 : half + 1]]
    expected = [sorted(mirrored[i : i + 2 * half + 1])[half] for i in range(n)]
    assert running_median(y).tolist() == expected


@pytest.mark.parametrize("sd", [0.7, 1, 1.4, 2, 3, 5.7])
@pytest.mark.parametrize("fault", ["rounded", "stuck", "repeated", "rounded and stuck"])
def test_the_sd_of_tied_values(sd, fault):
    rng = np.random.default_rng(5)
    y = rng.normal(0, sd, 6000)
    y = np.rint(y) if "rounded" in fault else y
    true = y.std()
    if "stuck" in fault:
        y[1000:5000] = y[1000]
    if fault == "repeated":
        y = np.repeat(y, rng.integers(1, 3, y.size))
    assert estimate_sd(0.1 * (y + steps(y.size, 20))) == pytest.approx(0.1 * true, rel=0.08)


@pytest.mark.parametrize("ties", [False, True])
def test_the_quartiles_of_a_long_series_are_exact(ties):
    y = np.random.default_rng(3).standard_cauchy(100_002)
    y = y.round() if ties else y
    expected = scipy.stats.iqr(np.diff(y), scale="normal") / 2**0.5
    assert robust_sd(y) == pytest.approx(expected, rel=1e-14)


def test_the_sd_keeps_steprs_value_where_ties_do_not_matter():
    assert estimate_sd(read(NILE)[0].values) == pytest.approx(111.650135787052, abs=1e-11)
    y = np.random.default_rng(0).normal(size=4000)
    y[1::25] = y[::25]
    assert estimate_sd(y) == robust_sd(y)


@pytest.mark.parametrize("n", [5, 10, 30])
def test_the_level_holds_in_short_series_with_an_estimated_sd(n):
    data = np.random.default_rng(n).normal(size=(500, n))
    assert np.mean([len(segment(y, alpha=0.05)) > 1 for y in data]) <= 0.06


@pytest.mark.parametrize(
    ("family", "draw", "option"),
    [
        ("poisson", lambda rng, k: rng.poisson(k, 200), "mean"),
        ("binomial:size=20", lambda rng, k: rng.binomial(20, 0.5 / k, 200), "mean"),
        ("exponential", lambda rng, k: rng.exponential(k, 200), "mean"),
        ("gamma:shape=3", lambda rng, k: rng.gamma(3, 1 / 3 / k, 200), "mean"),
        ("gaussvar", lambda rng, k: rng.normal(0, k, 200), "sd"),
    ],
)
def test_every_family_gets_the_hint_about_defaults(family, draw, option):
    rng = np.random.default_rng(0)
    (hint,) = heard(stat, draw(rng, 3), family=family)[1]
    assert hint.endswith(f'add {option}="auto"')
    assert heard(stat, np.append(draw(rng, 1), draw(rng, 3)), family=family)[1] == []


@pytest.mark.parametrize(
    ("name", "options"),
    [("nile", ""), ("short", ""), ("hetero", "--noise auto"), ("ar5", "--noise acf:0.5")],
)
def test_a_signal_brings_its_noise_and_passes(linearq, tmp_path, name, options):
    path = {"nile": NILE, "short": tmp_path / "y.csv"}.get(name, DATA / "noise" / f"{name}.csv")
    (tmp_path / "y.csv").write_text("\n".join(NILE.read_text().splitlines()[:41]))
    fit = linearq("segment", path, options)
    (tmp_path / "fit.csv").write_text(fit.stdout)
    (row,) = linearq("stat", path, "--signal fit.csv --alpha 0.05").rows
    recorded = {key: value for key, value in fit.rows[0].items() if key in ("sd", "noise", "phi")}
    assert row.items() >= {**recorded, "reject": "false"}.items()


def test_a_given_sd_beats_the_signals():
    assert stat(read(NILE), signal=segment(read(NILE)), sd=50).sd == 50
