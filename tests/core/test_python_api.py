"""The Python door: the same jobs as the shell, in Python's terms."""

import doctest
import inspect
import json
import pickle
import re
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import typer
from cases import DATA, NILE
from matplotlib.figure import Figure

import linearq_cli
from linearq_cli import (
    InputError,
    LinearqWarning,
    lookup,
    read,
    segment,
    simulate,
    stat,
    statistic,
    table,
)
from linearq_cli.commands.app import app

COMMANDS = typer.main.get_command(app).commands
FUNCTIONS = [name for name in linearq_cli.__all__ if name.islower() and name[0] != "_"]
FLOW = pd.read_csv(NILE, index_col="year")["flow"]
SITES = DATA / "release-0.1.0" / "inputs" / "sites.csv"
AUTO = {"mean": "auto", "sd": "auto"}


def keywords(function):
    return set(inspect.signature(function).parameters)


@pytest.fixture
def here(tmp_path, monkeypatch):
    shutil.copy(NILE, tmp_path)
    shutil.copy(SITES, tmp_path)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", sorted(COMMANDS.keys() - {"warm"}))
def test_every_option_is_a_keyword_and_the_reverse(name):
    flags = {option.opts[0].lstrip("-").replace("-", "_") for option in COMMANDS[name].params}
    own = keywords(getattr(linearq_cli, name))
    own = (own - {"y", "reading"} | keywords(read)) if "y" in own else own
    flags -= {"fail", "format", "quiet", "verbose"}
    assert flags == own - ({"nq"} if name == "simulate" else set())


@pytest.mark.parametrize("name", FUNCTIONS)
@pytest.mark.slow
def test_each_function_documents_its_parameters_and_its_example_runs(name, here):
    function = getattr(linearq_cli, name)
    text = inspect.getdoc(function)
    listed = re.findall(r"^([a-z_, ]+) :", text.partition("Parameters")[2], re.M)
    assert set(", ".join(listed).split(", ")) == keywords(function)
    names = {name: getattr(linearq_cli, name) for name in FUNCTIONS}
    example = doctest.DocTestParser().get_doctest(text, names, name, None, 0)
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted and not outcome.failed


def test_the_package_is_typed_and_exports_its_classes():
    assert (Path(linearq_cli.__file__).parent / "py.typed").exists()
    results = stat([1]), stat([1])[0], statistic([1]), segment(FLOW), segment(FLOW)[0]
    results += read(NILE), read(NILE)[0], simulate(3, 9), simulate(3, 9).row(0.5), lookup(9)
    assert all(isinstance(r, getattr(linearq_cli, type(r).__name__)) for r in results)


@pytest.mark.parametrize(
    ("line", "call"),
    [
        (
            "stat nile.csv --mean auto --sd auto --alpha 0.05",
            lambda: stat(read("nile.csv")[0], alpha=0.05, **AUTO),
        ),
        (
            "stat sites.csv --by site --alpha 0.1,0.05 --reps 300",
            lambda: stat(read("sites.csv", by="site"), [0.1, 0.05], reps=300),
        ),
        ("segment nile.csv", lambda: segment(read("nile.csv"))),
        ("segment sites.csv --by site", lambda: segment(read("sites.csv", by=2))),
        ("lookup --n 1e6 --alpha 0.05", lambda: lookup(1e6)),
        ("lookup --n 1234", lambda: lookup(1234, np.array([0.1, 0.05, 0.01]))),
        ("simulate --n 99 --family poisson:mean=3", lambda: simulate(99, family="poisson:mean=3")),
        (
            "table --n 10:30:10,50 --penalty sqrt,log --output a.parquet",
            lambda: table(["10:30:10", 50], "b.parquet", penalty=["sqrt", "log"]).to_pylist(),
        ),
        (
            "table --n 1e5 --output a.parquet --dry-run",
            lambda: table(1e5, "a.parquet", dry_run=True).to_pylist(),
        ),
    ],
)
@pytest.mark.slow
def test_both_doors_give_the_same_frame(linearq, here, line, call):
    printed = pd.DataFrame(json.loads(linearq(line, "--format json").stdout))
    pd.testing.assert_frame_equal(pd.DataFrame(call()), printed, check_exact=True)


def test_table_returns_what_the_file_holds(here):
    table(10, "q.parquet")
    result = table(n=range(20, 40, 10), output=Path("q.parquet"), alpha=0.05)
    assert result.equals(pq.read_table("q.parquet"), check_metadata=True) and len(result) == 5


def test_an_index_supplies_labels():
    days = FLOW.set_axis(pd.date_range("2020-01-01", periods=100, tz="Europe/Oslo"))
    assert segment(days)[0].end_label == days.index[27]
    result = stat(FLOW.to_frame(), **AUTO)
    assert (result.start_label, result.end_label, result.column) == (1871, 1898, "flow")
    assert "end_label" not in pd.DataFrame(segment(FLOW.reset_index(drop=True)))


def with_gaps():
    values = [None, *FLOW[:10].tolist(), None, *FLOW[10:].tolist()]
    floats = np.array(values, float)
    yield from (values, floats, pd.Series(values, dtype="Int64"), pl.Series(values))
    yield from (pa.array(values), pd.Series(values, dtype="float64[pyarrow]"))
    yield [pd.NA if value is None else value for value in values]
    yield np.ma.array(np.nan_to_num(floats, nan=np.inf), mask=np.isnan(floats))


@pytest.mark.parametrize("y", list(with_gaps()), ids=lambda y: type(y).__name__)
def test_missing_values_keep_their_positions(y):
    for function in stat, statistic, segment:
        with pytest.raises(InputError, match=r'observation 1: .*missing="drop"'):
            function(y)
    with pytest.warns(LinearqWarning, match="dropped 2 missing values"):
        fit = segment(y, missing="drop")
        results = stat(y, missing="drop", **AUTO), statistic(y, missing="drop", **AUTO)
    assert [(r.start, r.end, r.n) for r in results] == [(2, 30, 100)] * 2
    assert [(part.start, part.end) for part in fit] == [(2, 30), (31, 102)]
    for ours, whole in (fit.fitted, segment(FLOW).fitted), (fit.band_low, segment(FLOW).band_low):
        assert np.isnan(ours[[0, 11]]).all() and np.array_equal(np.delete(ours, [0, 11]), whole)


def test_an_error_counts_the_dropped_values():
    with pytest.warns(LinearqWarning), pytest.raises(InputError, match="observation 3: -1"):
        stat([None, 1, -1], family="poisson", missing="drop")


def test_fitted_is_the_step_function():
    assert segment([1, 1, 1, 9, 9], sd=0.1).fitted.tolist() == [1, 1, 1, 9, 9]


def test_a_segment_has_more_fields_but_is_still_six_values():
    fit = segment(FLOW)
    for part in fit[0], pickle.loads(pickle.dumps(fit))[0], fit[0]._replace(threshold=0):
        end, start, _, _, _, _ = part
        assert (end, start, part.end_label, part.source) == (28, 1, 1898, "table")
    assert fit[0] == linearq_cli.Segment(*fit[0]) and not hasattr(fit[0], "group")
    assert pl.DataFrame(fit.records()).columns == list(pd.DataFrame(fit))


def test_a_result_has_the_fields_that_its_rows_share():
    result = pickle.loads(pickle.dumps(stat(FLOW, [0.1, 0.05], reps=300, **AUTO)))
    assert result.reject and [row.alpha for row in result] == [0.1, 0.05]
    with pytest.raises(AttributeError, match=r"result\[0\].alpha"):
        result.alpha  # noqa: B018


def test_a_fit_or_its_frame_serves_as_a_signal():
    fit = segment(FLOW)
    signals = fit, pd.DataFrame(fit), pl.DataFrame(fit.records()), fit.records()
    (value,) = {stat(FLOW, sd=fit[0].sd, signal=signal).statistic for signal in signals}
    assert value <= fit[0].threshold


def test_results_draw_figures():
    groups = [read(NILE)[0]] * 3
    results = stat(FLOW, **AUTO), segment(FLOW), simulate(9, 99), segment(groups)
    figures = [result.plot() for result in results]
    assert all(isinstance(figure, Figure) for figure in figures)
    assert [len(figure.axes) for figure in figures] == [1, 1, 1, 3]
    assert figures[0]._repr_png_().startswith(b"\x89PNG")


def test_a_hint_is_a_warning_at_the_callers_line():
    with pytest.warns(LinearqWarning, match='add mean="auto", sd="auto"') as caught:
        stat(FLOW)
    assert [warning.filename for warning in caught] == [__file__]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        stat(FLOW, **AUTO)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: stat([1], alpha=5), "`alpha` must lie"),
        (lambda: stat([1, 2], min_length=3), "min_length=3 leaves"),
        (lambda: stat([1, 1, 1], sd="auto"), 'sd="auto"'),
        (lambda: stat([1], signal=3), "`signal`"),
        (lambda: stat([1], missing="keep"), "`missing` must be"),
        (lambda: statistic("nile.csv"), "pass read('nile.csv')"),
        (lambda: segment([1, -1], family="poisson"), "another `family`"),
        (lambda: segment(FLOW, alpha=[0.1, 0.2]), "one level"),
        (lambda: statistic(pd.read_csv(NILE)), "frame[name] or read(frame)"),
        (lambda: segment(pd.Series(pd.date_range("2020", periods=9, tz="UTC"))), "real numbers"),
        (lambda: read(NILE, column="--x"), "column='--x': no such"),
        (lambda: read(3), "a file's name"),
        (lambda: simulate(9, 9).quantile(2), "`alpha`"),
        (lambda: lookup(2e7, intervals="dyalen"), "table(n=20000000, alpha=[0.05], "),
        (lambda: table(9, NILE), "overwrite=True"),
    ],
)
def test_errors_name_the_keyword(call, words):
    with pytest.raises(InputError) as caught:
        call()
    assert words in str(caught.value) and not re.search(r"(?<!')--\w", str(caught.value))


def test_neither_pandas_nor_polars_is_needed():
    code = (
        "import sys; sys.modules.update(pandas=None, polars=None); from linearq_cli import *\n"
        f"print(segment(read({str(NILE)!r}))[0].end, stat([3, 0]).end)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "28 1\n"


def test_each_result_of_a_loop_warns_and_keeps_its_own_warnings():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default", LinearqWarning)
        results = [stat([0.5, gap, 1.0], missing="drop") for gap in (None, 0.25, None)]
    assert len(caught) == 2
    dropped = ["dropped 1 missing value, the first at position 2"]
    assert [list(map(str, result.warnings)) for result in results] == [dropped, [], dropped]
    assert list(map(str, pickle.loads(pickle.dumps(results[0])).warnings)) == dropped


def test_every_kind_of_result_has_warnings():
    data = read(DATA / "cases" / "sentinel.csv")
    assert [warning.options for warning in data.warnings] == [[("na", -999.0)]]
    assert segment(data).warnings[0] is data.warnings[0]
    assert "too few" in str(*simulate(5, 20, alpha=0.01).warnings)
    assert "dropped" in str(*statistic([1, None], missing="drop").warnings)
    quiet = segment(FLOW), segment(read(SITES, by="site")[:1]), lookup(9), lookup(9, [0.1, 0.2])
    assert [result.warnings for result in quiet] == [()] * 4
