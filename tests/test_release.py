"""What the released version answered and stored, replayed against this one."""

import csv
import inspect
import json
import shutil
from importlib import import_module

import pyarrow.parquet as pq
import pytest
from release import calls

import linearq_cli

ANSWERS = json.loads((calls.RECORDS / "answers.json").read_text())


@pytest.fixture(autouse=True)
def inputs(tmp_path):
    calls.lay_inputs(tmp_path)


def assert_same(now, then):
    """Equal but for fields added at the end, and for the last digits of the system's logarithm."""
    if isinstance(then, dict):
        assert list(now)[: len(then)] == list(then)
        assert_same([now[key] for key in then], list(then.values()))
    elif isinstance(then, list):
        for pair in zip(now, then, strict=True):
            assert_same(*pair)
    else:
        assert type(now) is type(then)
        assert now == (pytest.approx(then, rel=1e-12) if isinstance(then, float) else then)


def parsed(output):
    """JSON as it is; CSV as the cells of each line, by position."""

    def cell(text):
        try:
            return json.loads(text)
        except ValueError:
            return text

    if output.startswith("["):
        return json.loads(output)
    return [dict(enumerate(map(cell, line))) for line in csv.reader(output.splitlines())]


def assert_answer(result, then):
    assert result.returncode == then["status"], result.stderr
    assert_same(parsed(result.stdout), parsed(then["output"]))


@pytest.mark.parametrize("line", calls.COMMANDS)
def test_commands(linearq, line):
    assert_answer(linearq(line), ANSWERS["commands"][line])


@pytest.mark.parametrize("text", calls.EXPRESSIONS)
def test_python_calls(text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(calls.PRELUDE, names)
    assert_same(json.loads(json.dumps(eval(text, names))), ANSWERS["expressions"][text])


@pytest.mark.parametrize("name", ANSWERS["signatures"])
def test_arguments_keep_their_places_and_defaults(name):
    parameters = inspect.signature(getattr(linearq_cli, name)).parameters.values()
    now, then = [[p.name, p.kind.name, repr(p.default)] for p in parameters], ANSWERS["signatures"]
    positional = [entry for entry in then[name] if entry[1] != "KEYWORD_ONLY"]
    assert now[: len(positional)] == positional and all(entry in now for entry in then[name])


@pytest.mark.parametrize("module", calls.HOMES)
def test_import_paths(module):
    for name in calls.HOMES[module]:
        found = getattr(import_module(f"linearq_cli.{module}"), name)
        assert callable(found) and getattr(linearq_cli, name, found) is found


def test_a_released_checkpoint_resumes_and_its_table_grows(linearq, tmp_path):
    table = tmp_path / "q.parquet"
    shutil.copy(tmp_path / "old.parquet", table)
    shutil.copy(calls.RECORDS / "checkpoint", tmp_path / ".q.parquet.checkpoint")
    result = linearq(calls.KILLED, "--format csv --verbose")
    assert_answer(result, ANSWERS["resumed"])
    assert result.stderr.count("finished earlier") == 3 and "resuming with" in result.stderr


def test_a_released_table_grows_with_no_row_changed(linearq, tmp_path):
    old = pq.read_table(tmp_path / "old.parquet")
    linearq(calls.OLD_TABLE.replace("20,50", "20,35,50").replace("q.parquet", "old.parquet"))
    new = pq.read_table(tmp_path / "old.parquet")
    assert [row for row in new.to_pylist() if row["n"] != 35] == old.to_pylist()
    assert (new.num_rows, new.schema) == (18, old.schema)
    assert new.schema.metadata[b"linearq.format_version"] == b"1"


def test_a_released_sample_cache_is_used(linearq, cache):
    shutil.copytree(calls.RECORDS / "samples-1", cache / "samples-1")
    before = {file: file.stat().st_ino for file in cache.glob("samples*/*")}
    for line in calls.CACHED:
        assert_answer(linearq(line), ANSWERS["cached"][line])
    assert len(before) == 2  # a miss would have added or replaced a file
    assert {file: file.stat().st_ino for file in cache.glob("samples*/*")} == before
