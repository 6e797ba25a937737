"""What each released version answered and stored, replayed against this one."""

import csv
import json
import re
import shutil
from importlib import import_module

import pyarrow.parquet as pq
import pytest
from release import RELEASES, calls

import linearq_cli

every_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.version)
ANSWERED_NOW = {"lookup --n 2e7"}  # refused by a release, whose tables ended sooner


def every(questions):
    """Run a test for each release, and each of the `questions(release)`."""
    cases = [
        pytest.param(release, question, id=f"{release.version} {question}")
        for release in RELEASES
        for question in questions(release)
    ]
    return pytest.mark.parametrize(("release", "question"), cases)


@pytest.fixture(autouse=True)
def inputs(release, tmp_path, monkeypatch):
    release.lay_inputs(tmp_path)
    monkeypatch.chdir(tmp_path)


def assert_same(now, then):
    """Equal but for fields added at the end, and for the last digits of the system's logarithm."""
    if isinstance(then, dict):
        assert list(now)[: len(then)] == list(then)
        assert_same([now[key] for key in then], list(then.values()))
    elif isinstance(then, list):
        for pair in zip(now, then, strict=True):
            assert_same(*pair)
    elif isinstance(then, str) and re.fullmatch(r"(\d+\.\d+,)+\d+\.\d+", then):  # `thresholds`
        assert_same(json.loads(f"[{now}]"), json.loads(f"[{then}]"))
    else:
        assert type(now) is type(then)
        assert now == (pytest.approx(then, rel=1e-12) if isinstance(then, float) else then)


def parsed(output):
    """JSON or JSON Lines as it is; CSV as the cells of each line, by position."""

    def cell(text):
        try:
            return json.loads(text)
        except ValueError:
            return text

    if output.startswith("["):
        return json.loads(output)
    if output.startswith("{"):
        return list(map(json.loads, output.splitlines()))
    return [dict(enumerate(map(cell, line))) for line in csv.reader(output.splitlines())]


def field_names(output):
    first = parsed(output)[0]
    return list(first if output.startswith("[") else first.values())


def assert_answer(result, then):
    assert result.returncode == then["status"], result.stderr
    assert_same(parsed(result.stdout), parsed(then["output"]))


def assert_same_changes(result, then):
    """A learnt answer keeps its fields and its changes. Each may move within its limits."""
    assert result.returncode == then["status"], result.stderr
    now, old = (list(csv.DictReader(text.splitlines())) for text in (result.stdout, then["output"]))
    assert result.stdout.startswith(then["output"].partition("\n")[0])
    for rows in now, old:
        rows.sort(key=lambda row: (row.get("group"), int(row["row"])))
    for new, was in zip(now, old, strict=True):
        assert all(new.get(name) == was.get(name) for name in ("kind", "column", "group"))
        assert int(was["row_low"]) <= int(new["row"]) <= int(was["row_high"])
        assert float(was["change_low"]) <= float(new["change"]) <= float(was["change_high"])


@every(lambda release: release.commands)
def test_commands(linearq, release, question):
    result, then = linearq(question), release.answers["commands"][question]
    if question in ANSWERED_NOW:
        assert then["status"] == 2 and result.rows
    else:
        assert_answer(result, then)


@every(lambda release: release.fields_only)
def test_estimates_keep_their_fields(linearq, release, question):
    result, then = linearq(question), field_names(release.answers["commands"][question]["output"])
    assert result.returncode == 0, result.stderr
    assert field_names(result.stdout)[: len(then)] == then


@every(lambda release: release.plain_cases)
def test_plain_cases_keep_their_changes(linearq, release, question):
    assert_same_changes(linearq(question), release.answers["commands"][question])


@every(lambda release: release.states)
def test_watch_goes_on_from_a_released_state(linearq, release, question):
    file, _, options = release.states[question]
    shutil.copy(release.folder / question, question)
    result, then = linearq("watch", file, options, "--state", question), release.answers["states"]
    assert result.rows
    (assert_answer if "--sd" in options else assert_same_changes)(result, then[question])


@every(lambda release: release.pickles)
def test_released_pickles_open_and_work(release, question):
    now = json.loads(json.dumps(calls.ask_pickle(release, question)))
    assert_same(now, release.answers["pickles"][question])


@every(lambda release: release.answers.get("options", ()))
def test_commands_keep_their_options(release, question):
    assert set(calls.option_names()[question]) >= set(release.answers["options"][question])


@every(lambda release: release.expressions)
def test_python_calls(release, question):
    now = json.loads(json.dumps(calls.evaluate(question)))
    assert_same(now, release.answers["expressions"][question])


@every(lambda release: release.results)
def test_results_keep_their_attributes(release, question):
    result = calls.evaluate(question)
    assert [n for n in release.answers["attributes"][question] if not hasattr(result, n)] == []


@every(lambda release: release.answers["signatures"])
def test_arguments_keep_their_places_and_defaults(release, question):
    now = calls.signature(calls.public_callables()[question])
    then = release.answers["signatures"][question]
    positional = [entry for entry in then if "POSITIONAL" in entry[1]]
    assert now[: len(positional)] == positional and all(entry in now for entry in then)


@every(lambda release: release.homes)
def test_import_paths(release, question):
    for name in release.homes[question]:
        found = getattr(import_module(f"linearq_cli.{question}"), name)
        assert callable(found) and getattr(linearq_cli, name, found) is found


@every_release
def test_a_released_checkpoint_resumes_and_its_table_grows(linearq, release, tmp_path):
    checkpoint = tmp_path / ".q.parquet.checkpoint"
    shutil.copy("old.parquet", "q.parquet")
    shutil.copy(release.folder / "checkpoint", checkpoint)
    result = linearq(release.killed, "--format csv --verbose")
    assert_answer(result, release.answers["resumed"])
    assert result.stderr.count("finished earlier") == release.finished_cells
    assert "resuming with" in result.stderr
    assert not checkpoint.exists()  # a claim that was not understood would have kept it


@every(lambda release: release.tables)
def test_a_released_table_grows_with_no_row_changed(linearq, release, question):
    old = pq.read_table(question)
    for options in release.tables[question]:
        result = linearq("table", options, "--n 35 --output", question)
        assert result.returncode == 0, result.stderr
    new = pq.read_table(question)
    assert [row for row in new.to_pylist() if row["n"] != 35] == old.to_pylist()
    assert new["n"].to_pylist().count(35) == old["n"].to_pylist().count(50)
    assert new.schema == old.schema
    now, then = new.schema.metadata, old.schema.metadata
    assert now[b"linearq.format_version"] == then[b"linearq.format_version"]
    for penalty, digests in json.loads(then.get(b"linearq.penalties", "{}")).items():
        assert [d for d in json.loads(now[b"linearq.penalties"])[penalty] if d[0] != 35] == digests


@every_release
def test_a_released_sample_cache_is_used(linearq, release, cache):
    shutil.copytree(release.folder / "samples-1", cache / "samples-1")
    before = {file: file.stat().st_ino for file in cache.glob("samples*/*")}
    for line in release.cached:
        assert_answer(linearq(line), release.answers["cached"][line])
    assert len(before) == len(release.cached)  # a miss would have added or replaced a file
    assert {file: file.stat().st_ino for file in cache.glob("samples*/*")} == before


@every(lambda release: [path.name for path in release.folder.glob("kernels/*")])
def test_a_released_folder_of_kernels_does_no_harm(linearq, release, question, cache):
    compiled = (cache / "kernels").resolve()
    (cache / "kernels").unlink()
    shutil.copytree(release.folder / "kernels", cache / "kernels")
    for folder in compiled.iterdir():  # spares this test the compiling
        if folder.name != question:
            (cache / "kernels" / folder.name).symlink_to(folder)
    line = release.cached[0]
    assert_answer(linearq(line), release.answers["cached"][line])
    (theirs,) = release.folder.glob(f"kernels/{question}/*")
    assert (cache / theirs.relative_to(release.folder)).read_bytes() == theirs.read_bytes()
