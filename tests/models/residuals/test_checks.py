"""A warning says how the residuals contradict the model, and seldom needlessly."""

import numpy as np
import pytest
from cases import COAL, NILE, four_steps, heard, noise_case
from scipy.signal import lfilter

from linearq_cli import read, segment, stat

AUTO = {"mean": "auto", "sd": "auto"}
NOISES = {
    "correlation": lambda rng, n: lfilter([0.75**0.5], [1, -0.5], rng.normal(size=n)),
    "heavy tails": lambda rng, n: rng.standard_t(3, n) / 3**0.5,
    "uneven variance": lambda rng, n: rng.normal(size=n) * np.repeat([1, 3], n // 2),
}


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
    fit, said = heard(segment, noise_case(name), **options)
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
    (text,) = heard(segment, noise_case(name), **options)[1]
    assert words in text


@pytest.mark.parametrize("kind", NOISES)
def test_false_changes_are_warned_of_and_auto_makes_none(kind):
    rng, warned, false, right = np.random.default_rng(7), [], [], []
    for _ in range(40):
        y = NOISES[kind](rng, 1000)
        for _, said in heard(segment, y), heard(stat, y, 0.05, reps=200, **AUTO):
            warned.append(any(kind in text for text in said))
        false.append(len(segment(y, noise="auto")) > 1 or stat(y, 0.05, noise="auto").reject)
        right.append(len(segment(y + four_steps(1000, 2.5), noise="auto")) == 5)
    assert np.mean(warned) >= 0.9 and np.mean(false) <= 0.1 and np.mean(right) >= 0.9


def test_data_that_fit_the_model_are_seldom_doubted():
    rng = np.random.default_rng(8)
    said = [heard(segment, rng.normal(four_steps(500, 1.5)))[1] for _ in range(300)]
    said += [
        heard(segment, rng.poisson(1 + four_steps(500, 3)), family="poisson")[1] for _ in range(100)
    ]
    assert np.mean([bool(own) for own in said]) <= 0.02
    assert heard(segment, read(NILE))[1] == heard(segment, read(COAL), family="poisson")[1] == []
    assert heard(segment, noise_case("ar5"), noise="ar:phi=0.5", reps=200)[1] == []


def test_many_groups_get_one_warning(linearq):
    rng = np.random.default_rng(9)
    lines = [f"{kind},{y}" for kind, draw in NOISES.items() for y in draw(rng, 600)]
    for command in "segment", "stat --mean auto --sd auto --alpha 0.05 --reps 200":
        errors = linearq(command, "--by g", input="\n".join(["g,y", *lines])).stderr
        assert errors.count("warning") == 1 and "3 of 3 series" in errors
        assert errors.endswith("try --noise auto\n")
