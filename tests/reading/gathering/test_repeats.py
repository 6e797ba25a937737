import numpy as np
import pandas as pd
import pytest
from cases import DATA
from hypothesis import given
from hypothesis import strategies as st

import linearq
from linearq_cli.reading.gathering.summaries import quantiles

pytestmark = pytest.mark.filterwarnings("ignore")


@given(st.lists(st.integers(1, 70), min_size=1, max_size=30), st.floats(0, 1))
def test_quantiles_are_numpys(sizes, share):
    y, starts = np.random.default_rng(sizes).normal(size=sum(sizes)), np.cumsum([0, *sizes[:-1]])
    expected = [np.quantile(part, share) for part in np.split(y, starts[1:])]
    np.testing.assert_allclose(quantiles(y, starts, share), expected, atol=1e-12)


def builds(seed, samples=10, step=0.0, luck=1.0):
    rng, build = np.random.default_rng(seed), np.repeat(np.arange(60), samples)
    ms = (
        100 + luck * rng.normal(size=60)[build] + rng.normal(size=build.size) + step * (build >= 55)
    )
    return build, ms


KEYS = {
    "commit": lambda build: [f"c{k:03}" for k in build],
    "version": lambda build: [f"v1.{k}.0" for k in build],
    "date": lambda build: np.datetime64("2025-01-01") + build,
    "time": lambda build: np.datetime64("2025-01-01T03:12:45") + 86_400 * build,
}


@pytest.mark.parametrize("key", KEYS)
def test_samples_of_one_build_are_one_observation(key):
    def detect(seed, step, **options):
        build, ms = builds(seed, 10, step)
        return linearq.detect(pd.DataFrame({key: KEYS[key](build), "ms": ms}), **options)

    assert sum(bool(detect(seed, 0)) for seed in range(20)) <= 2
    assert detect(0, 0, repeats="keep").series[0].series.values.size == 600
    found = detect(0, 12, last=5)
    assert [change.row for change in found] == [551] and not found.warnings
    assert "pooled 600 rows into 60 values" in found.summary and 'repeats="keep"' in found.summary
    assert not detect(0, 12, last=4)


@pytest.mark.parametrize("swing", [0, 20])
def test_hours_that_are_labelled_by_their_day_stay_apart(swing):
    hours = np.arange(720)
    y = 100 + swing * np.sin(hours * np.pi / 12) + np.random.default_rng(1).normal(size=720)
    y[370:376] -= 30
    found = linearq.detect(pd.DataFrame({"date": KEYS["date"](hours // 24), "y": y}))
    assert [change.row for change in found] == [371, 377] and "not pooled" in found.summary


def test_metrics_that_name_the_live_commit_stay_apart():
    minutes, y = np.arange(2000), np.random.default_rng(2).normal(size=2000)
    frame = {"time": np.datetime64("2025-01-01T00:00") + minutes, "y": y + 5 * (minutes >= 1100)}
    frame = pd.DataFrame(frame | {"commit": KEYS["commit"](minutes // 200)})
    assert [change.row for change in linearq.detect(frame)] == [1101]


def test_a_wild_sample_counts_for_little_and_a_rare_failure_counts():
    frame = pd.DataFrame({"commit": [*"aaaabbbb", "a"], "y": [1, 2, 3, 1e6, 5, 6, 7, 8, 4]})
    assert linearq.read(frame, repeats="pool")[0].values == pytest.approx([3, 6.5, 4], abs=1)
    frame = frame.assign(y=[0, 0, 0, 1, 0, 0, 0, 0, 0])
    assert linearq.read(frame, repeats="pool")[0].values.tolist() == [0.25, 0, 0]


def test_counts_and_their_sizes_add_up():
    build = np.repeat(np.arange(60), 5)
    failed = np.random.default_rng(3).binomial(200, np.where(build < 40, 0.1, 0.2))
    frame = pd.DataFrame({"commit": KEYS["commit"](build), "failed": failed, "tests": 200})
    found = linearq.detect(frame, trials="tests")
    assert found.series[0].series.values.sum() == failed.sum()
    assert (found.row, found.after) == (201, pytest.approx(0.2, abs=0.01))


def test_only_detect_pools_unasked():
    build, ms = builds(0)
    frame = pd.DataFrame({"commit": KEYS["commit"](build), "ms": ms})
    assert (linearq.stat(frame).n, linearq.stat(frame, repeats="pool").n) == (600, 60)
    assert linearq.read(frame)[0].values.size == 600
    assert linearq.detect(linearq.read(frame)).series[0].series.values.size == 60
    with pytest.raises(linearq.InputError, match=r"not 3; .*pooled 30 rows"):
        linearq.detect(frame[:30])


def test_several_columns_make_a_group():
    frame = pd.read_csv(DATA / "cases/two_keys.csv")
    commit = frame.commit[(frame.os == "macos") & (frame.name == "parse")].iloc[20]
    for data, by in (DATA / "cases/two_keys.csv", ["os", "name"]), (frame, ["os", frame.name]):
        assert [(c.group, c.label) for c in linearq.detect(data, by=by)] == [
            ("macos/parse", commit)
        ]
    with pytest.raises(linearq.InputError, match="both be named 'a/b/c'"):
        linearq.read(pd.DataFrame({"p": ["a/b", "a"], "q": ["c", "b/c"], "y": 1}), "y", ["p", "q"])
