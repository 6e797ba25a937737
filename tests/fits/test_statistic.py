"""The statistic, against stepR and against brute force."""

import math

import naive
import numpy as np
import pytest
from cases import FAMILIES, SHAPES, SYSTEMS, limits, reference, series, wavy
from hypothesis import given, settings
from hypothesis import strategies as st

from linearq_cli import InputError, statistic

PENALTIES = ["sqrt", "log", "none"]


def close(value):
    assert math.isfinite(value)
    return pytest.approx(value, rel=1e-11, abs=1e-9)


def by_every_method(y, family="gauss", penalty="sqrt", **options):
    """The result, on which all methods must agree to the last bit and in the interval."""
    convex = penalty == "none" or (family.partition(":")[0] == "gauss" and penalty in PENALTIES)
    methods = ["auto", "direct"] + ["hull"] * (convex and options.get("intervals", "all") == "all")
    results = [statistic(y, family, penalty, method=method, **options) for method in methods]
    assert results == results[:1] * len(methods)
    return results[0]


@pytest.mark.parametrize("intervals", SYSTEMS)
@pytest.mark.parametrize("penalty", [*PENALTIES, wavy])
@pytest.mark.parametrize("family", FAMILIES)
@settings(max_examples=25)
@given(data=st.data())
def test_matches_brute_force(family, penalty, intervals, data):
    n = data.draw(st.integers(1, 3) | st.integers(4, 70) | st.integers(71, 400))
    y = series(family, data.draw(st.sampled_from(SHAPES)), n, data.draw(st.integers(0, 10**6)))
    options = {"intervals": intervals, "nq": data.draw(st.sampled_from([None, 3 * n]))}
    options |= data.draw(limits(n))
    result = by_every_method(y, family, penalty, **options)
    assert result.statistic == close(naive.statistic(y, family, penalty, **options))
    at_interval = naive.value_of(y, result.start, result.end, family, penalty, **options)
    assert result.statistic == close(at_interval)


@pytest.mark.parametrize("family", FAMILIES)
@settings(max_examples=40)
@given(data=st.data())
@pytest.mark.slow
def test_methods_agree_on_several_tiles(family, data):
    n = data.draw(st.sampled_from([2047, 2048, 2049, 4096]) | st.integers(2000, 9000))
    y = series(family, data.draw(st.sampled_from(SHAPES)), n, data.draw(st.integers(0, 10**6)))
    penalty = data.draw(st.sampled_from([*PENALTIES, wavy]))
    options = {"intervals": data.draw(st.sampled_from(["all", *SYSTEMS])), **data.draw(limits(n))}
    assert math.isfinite(by_every_method(y, family, penalty, **options).statistic)


@pytest.mark.parametrize("length", [1, 2, 3, 5, 9, 17, 33, 63, 64, 65, 95, 96, 97, 129, 200])
def test_finds_a_bump_at_every_offset_from_a_tile_boundary(length):
    for start in range(2048 - length - 1, 2050):
        y = np.zeros(2400)
        y[start : start + length] = 9 / math.sqrt(length)
        result = statistic(y)
        assert (result.start, result.end) == (start + 1, start + length)


@pytest.mark.parametrize("case", reference("statistics"), ids=lambda case: case["name"])
def test_matches_stepr(case):
    for expected in case["expected"]:
        options = dict(expected)
        value = options.pop("statistic")
        result = by_every_method(case["y"], f"gauss:mean={case['mean']}:sd={case['sd']}", **options)
        assert result.statistic == pytest.approx(value, abs=1e-9)


@pytest.mark.parametrize(
    ("y", "family", "penalty", "value"),
    [
        ([1.3, -0.4, -0.4, 0.7, -3.4], "gaussvar", "sqrt", 0.583594),
        ([0.8, -3, 0.8, 0.7, -0.4], "gaussvar", "log", 0.330935),
        ([0.2, 0.2, 0.9, 5.1, 0.9], "exponential", "sqrt", -0.058869),
    ],
)
def test_maximum_off_the_hull(y, family, penalty, value):
    assert by_every_method(y, family, penalty).statistic == pytest.approx(value, abs=1e-6)
    with pytest.raises(InputError, match='method="auto"'):
        statistic(y, family, penalty, method="hull")


def test_a_run_of_zero_counts():
    result = by_every_method([1, 1, *[0] * 20, 1, 1], "poisson", "none")
    assert (result.statistic, result.start, result.end) == (20, 3, 22)


@pytest.mark.parametrize(
    ("y", "options", "interval"),
    [
        ([0] * 300, {"penalty": "none"}, (1, 1)),
        ([0.1] * 300, {"max_length": 7}, (1, 7)),
        ([1, -1] * 200, {"penalty": "none"}, (1, 1)),
        ([1, 1, 1, 1, -1, 0, 0, -2], {"penalty": "none"}, (8, 8)),
        ([0, 3, 0, 0, -3, 0, 3], {}, (2, 2)),
    ],
)
def test_ties_go_to_the_shortest_then_the_earliest(y, options, interval):
    result = by_every_method(y, **options)
    assert (result.start, result.end) == interval


@settings(max_examples=30)
@given(st.integers(1, 300), st.sampled_from([1e9, -1e12]), st.sampled_from(PENALTIES))
def test_large_offsets(n, offset, penalty):
    y, family = offset + np.random.default_rng(n).normal(size=n), f"gauss:mean={offset}"
    assert by_every_method(y, family, penalty).statistic == close(
        naive.statistic(y, family, penalty)
    )


def _traps():
    rng = np.random.default_rng(1)
    ones = rng.exponential(size=12)
    yield "poisson:mean=1e12", rng.poisson(1e12, 20)
    yield "poisson:mean=1e-9", [0, 0, 1, 0, 0, 0]
    yield "binomial:size=1e12:prob=0.25", rng.binomial(10**12, 0.25, 20)
    yield "binomial:size=4:prob=0.999", [4, 4, 3, 4, 4, 4, 0, 4]
    yield "negbin:size=0.001:mean=1e6", [0, 3e7, 0, 0, 5e9, 1, 0]
    yield "negbin:size=1e12:mean=2", rng.poisson(2, 20)
    yield "gamma:shape=1e10", 1 + 1e-5 * rng.normal(size=20)
    yield "gamma:shape=0.01", rng.gamma(0.02, 50, 20)
    yield "gaussvar", [*ones, 1e-9, 1e-12, 3e-11, 1, 1e-15, *ones]
    yield "exponential", [*ones, 1e-40, 1, 1e-25, 1e-24, 1e-26, *ones]
    yield "exponential", [1e20, 1e-200, *ones]
    yield "exponential", 1e-30 * ones
    yield "gauss:sd=1e-120", 1e-120 * ones
    yield "gauss", [*ones, 1e100, *ones]


@pytest.mark.parametrize("penalty", PENALTIES)
@pytest.mark.parametrize(("family", "y"), list(_traps()))
def test_numerical_traps(family, y, penalty):
    expected = naive.precise_statistic(y, family, penalty)
    assert by_every_method(y, family, penalty).statistic == close(expected)


def test_tiny_sums_in_a_long_series():
    y = np.random.default_rng(0).normal(size=10**6)
    y[900_000:900_003] = 1e-13, 2e-13, -1e-13
    result = statistic(y, "gaussvar", "none")
    assert (result.start, result.end) == (900_001, 900_003)
    assert result.statistic == close(1.5 * (2e-26 - 1 - math.log(2e-26)))


def _hard_inputs(n):
    t = np.arange(n)
    yield from (np.zeros(n), np.full(n, 0.3), t / n, np.sin(t * 40 / n), t % 100 / 50 - 0.99)
    yield from ((-1.0) ** t, np.diff(np.sqrt(np.arange(n + 1))), 1.0 * (t % 997 == 5))


@pytest.mark.parametrize("penalty", PENALTIES)
@pytest.mark.parametrize("y", list(_hard_inputs(5000)))
@pytest.mark.slow
def test_inputs_that_defeat_the_pruning(y, penalty):
    for family, data in (
        ("gauss", y),
        ("exponential", 1 + y / 2),
        ("poisson:mean=50", np.rint(50 + 9 * y)),
    ):
        for options in {}, {"min_length": 50, "max_length": 700}, {"intervals": "dyalen"}:
            assert math.isfinite(by_every_method(data, family, penalty, **options).statistic)


@pytest.mark.parametrize("penalty", PENALTIES)
@pytest.mark.parametrize("outlier", [1e3, 1e5, 1e7, 1e9, 1e11])
@pytest.mark.parametrize("family", ["gauss", "poisson", "exponential"])
@pytest.mark.slow
def test_one_outlier(family, outlier, penalty):
    y = series(family, "null", 1500, 5)
    y[700] = outlier
    assert by_every_method(y, family, penalty).statistic == close(
        naive.statistic(y, family, penalty)
    )


def test_a_fill_value_among_scale_data_does_not_hang():
    y = np.ones(200_000)
    y[100_000] = 1e36
    result = statistic(y, "exponential")
    assert result.statistic == close(math.sqrt(2e36)) and result.start <= 100_001 <= result.end


def test_invariance_under_reversal_and_scaling():
    y = series("gauss", "spike", 50_000, 3)
    result, mirrored = statistic(y), statistic(1e3 * y[::-1], "gauss:sd=1000")
    assert mirrored.statistic == close(result.statistic)
    assert (mirrored.start, mirrored.end) == (y.size + 1 - result.end, y.size + 1 - result.start)


def test_takes_any_vector():
    frozen = np.array([1.0, 4.0, 7.0])
    frozen.flags.writeable = False
    inputs = (1, 4, 7), range(1, 8, 3), np.arange(9, dtype="i1")[1::3], frozen, frozen[:, None]
    assert {statistic(y) for y in inputs} == {statistic([1.0, 4.0, 7.0])}


@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        ([], {}, "empty"),
        (["a"], {}, "real numbers"),
        ([1j], {}, "real numbers"),
        ([[1, 2], [3, 4]], {}, "one vector"),
        ([1, math.nan], {}, "observation 2: nan"),
        (np.ma.array([1, 2], mask=[0, 1]), {}, "observation 2.*masked"),
        ([1, 1e200], {}, "observation 2.*too large"),
        ([1, -1], {"family": "poisson"}, "observation 2.*negative"),
        ([1, 1.5], {"family": "negbin:size=1:mean=1"}, "observation 2.*whole"),
        ([1, 4], {"family": "binomial:size=3"}, "observation 2.*above size"),
        ([1, 0], {"family": "gaussvar"}, "observation 2.*infinite"),
        ([1, 0, 0], {"family": "exponential", "min_length": 2}, "observation 2.*infinite"),
        ([1], {"family": "gauss:sd=0"}, "greater than 0"),
        ([1], {"family": "gauss:sd=1:sd=2"}, "once"),
        ([1], {"family": "gamma"}, "needs shape"),
        ([1], {"family": "poisson:sd=1"}, "no parameter"),
        ([1], {"family": "normal"}, "choose from gauss"),
        ([1], {"penalty": "nowhere:f"}, "cannot be loaded"),
        ([1, 2], {"penalty": lambda length, n: np.log(length - 1)}, "-inf at length 1"),
        ([1, 2], {"penalty": lambda length, n: [1, 2, 3]}, "one number for each"),
        ([1, 2], {"nq": 1}, "nq=1"),
        ([1, 2], {"min_length": 3}, "min_length=3"),
        ([1] * 9, {"intervals": "dyalen", "min_length": 5, "max_length": 7}, "raise `max_length`"),
        ([1, 2], {"intervals": "dyapar", "method": "hull"}, 'method="auto"'),
    ],
)
def test_bad_input(y, options, message):
    with pytest.raises(ValueError, match=message):
        statistic(y, **options)


def test_a_zero_is_fine_where_no_interval_holds_only_zeros():
    y, options = [1, 0, 0, 2], {"min_length": 2, "intervals": "dyapar"}
    expected = naive.statistic([1, 1e-300, 1e-300, 2], "exponential", **options)
    assert by_every_method(y, "exponential", **options).statistic == close(expected)
