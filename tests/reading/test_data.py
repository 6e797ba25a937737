"""Frames, paths and vectors, as `detect`, `stat` and `segment` take them."""

from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
from cases import heard, sites
from matplotlib.figure import Figure

from linearq_cli import InputError, detect, read, segment, simulate, stat

JOBS = pytest.mark.parametrize(
    "job", [detect, segment, partial(stat, mean="auto", sd="auto")], ids=range(3)
)
STEP = np.random.default_rng(0).normal(np.repeat([60, 70], 30))


def numbers(result):
    return [{k: v for k, v in row.items() if "label" not in k} for row in result.records()]


@JOBS
def test_a_frame_a_path_and_vectors_give_what_read_does(job, tmp_path):
    frame = sites().rename(columns={"y": "value"})
    frame.to_parquet(path := tmp_path / "sites.parquet")
    names = {"column": "value", "by": "site", "time": "time"}
    expected = job(read(path, **names))
    for data in frame, pl.from_pandas(frame), path, str(path):
        assert job(data, **names).records() == expected.records()
    vectors = job(frame.value.to_numpy(), by=list(frame.site), time=frame.time)
    assert numbers(vectors) == numbers(expected)


@JOBS
def test_timedeltas_are_seconds(job):
    durations = pd.Series(pd.to_timedelta(STEP.round(3), "s")).dt.round("ms")
    for y in durations, durations.to_numpy(), pl.from_pandas(durations), list(durations):
        for found, expected in zip(numbers(job(y)), numbers(job(STEP.round(3))), strict=True):
            assert found | {"column": None} == pytest.approx(expected)


@JOBS
def test_an_index_that_runs_backwards_is_warned_of_and_can_be_sorted(job):
    series = pd.Series(STEP, pd.date_range("2025-01-01", periods=60), name="y")
    assert heard(job, series)[1] == []
    (warning,) = heard(job, series[::-1])[1]
    assert "column 'index' run backwards" in warning and "sort=True" in warning
    ordered, said = heard(job, series[::-1], sort=True)
    first = [
        {key: value for key, value in result.records()[0].items() if isinstance(value, float)}
        for result in (ordered, job(series))
    ]
    assert first[0] == first[1] and said == []


@JOBS
def test_mistakes_are_named(job):
    with pytest.raises(InputError, match="3 entries for 60 rows"):
        job(STEP, by=[1, 2, 3])
    with pytest.raises(TypeError, match="colum"):
        job(STEP, colum="y")
    with pytest.raises(InputError, match="absent"):
        job(sites(), column="absent")


@pytest.mark.parametrize("job", [detect, segment, stat, lambda _: simulate(10, reps=200)])
def test_every_plot_takes_axes_and_every_result_prints_briefly(job):
    figure, result = Figure(), job(STEP)
    used, spare = figure.subplots(2)
    assert result.plot(ax=used) is figure and used.has_data() and not spare.has_data()
    assert len(repr(result)) < 600 and "<table>" in result._repr_html_()


def test_many_series_need_axes_for_each():
    result = segment(sites(), by="site")
    with pytest.raises(InputError, match="4 series"):
        result.plot(ax=Figure().subplots())
    axes = Figure().subplots(2, 2)
    result.plot(ax=axes)
    assert all(each.has_data() for each in axes.flat)
