"""Record the installed release's answers: run `python -m release.record` in tests/.

The records of a release are written once. A later release gets a folder of its own.
"""

import json
import os
import pickle
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import chdir, closing, contextmanager, suppress
from functools import partial
from importlib import import_module
from pathlib import Path

import numpy as np

import linearq_cli
from release import RELEASES, calls

COMMAND = [sys.executable, "-m", "linearq_cli"]


def run(line):
    done = subprocess.run(COMMAND + line.split(), stdout=subprocess.PIPE, text=True)
    return {"status": done.returncode, "output": done.stdout}


@contextmanager
def among_inputs(release):
    """Work in a new folder that holds the inputs, as each test does."""
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        release.lay_inputs(folder)
        yield


def each(release, ask, questions):
    answers = {}
    for question in questions:
        with among_inputs(release):
            answers[question] = ask(question)
    return answers


def write_inputs(release):
    rng = np.random.default_rng(0)
    values = rng.normal(size=360) + 3 * (np.arange(360) > 200) * (np.arange(360) % 2)
    cells = ["NA" if i % 31 == 7 else f"{v:.5f}".replace(".", ",") for i, v in enumerate(values)]
    lines = (f"{1800 + i // 2};{'ab'[i % 2]};{cell}\n" for i, cell in enumerate(cells))
    Path("sites.csv").write_text("year;site;level\n" + "".join(lines))
    Path("steps.csv").write_text("end,value\n28,1100\n100,850\n")
    Path("fit.csv").write_text(run(f"segment {calls.DATA / 'nile.csv'}")["output"])
    Path("nested.json").write_text('{"data": {"daily": [1, 4, 2], "weekly": [7, 9]}}\n')
    Path("mine.py").write_text("def slope(length, n):\n    return 1 - length / n\n")
    np.savetxt("short.csv", rng.normal(size=50) + np.repeat([0, 2], 25), "%.4f")
    for name, runs in release.tables.items():
        for options in runs:
            assert run(f"table {options} --output {name}")["status"] == 0
    shutil.rmtree("__pycache__", ignore_errors=True)


def keep_caches(release, cache):
    """Keep all the samples, and the smallest kernel as a specimen of its folder."""
    shutil.copytree(cache / "samples-1", release.folder / "samples-1")
    kernel = min(cache.glob("kernels/*/*"), key=lambda file: file.stat().st_size)
    kept = release.folder / kernel.relative_to(cache)
    kept.parent.mkdir(parents=True)
    shutil.copy(kernel, kept)


def kill_a_run(release):
    def saved_chunks():
        address = "file:.q.parquet.checkpoint?mode=ro"
        with suppress(sqlite3.Error), closing(sqlite3.connect(address, uri=True)) as database:
            return database.execute("SELECT count(*) FROM entries WHERE first >= 0").fetchone()[0]

    shutil.copy("old.parquet", "q.parquet")
    with subprocess.Popen([*COMMAND, *release.killed.split(), "--jobs", "1"]) as process:
        while (saved_chunks() or 0) < 3:
            assert process.poll() is None
            time.sleep(0.02)
        process.kill()
    shutil.copy(".q.parquet.checkpoint", release.folder / "checkpoint")
    return run(f"{release.killed} --format csv")


def keep_pickle(release, name):
    (release.folder / "pickles").mkdir(exist_ok=True)
    made = calls.evaluate(release.pickles[name][0])
    (release.folder / "pickles" / name).write_bytes(pickle.dumps(made))
    return calls.ask_pickle(release, name)


def keep_state(release, name):
    """Watch the top of a file and keep the state. Return the answer to the whole file."""
    file, count, options = release.states[name]
    lines = Path(file).read_text().splitlines(keepends=True)
    Path(file).write_text("".join(lines[:count]))
    assert run(f"watch {file} {options} --state {name}")["status"] == 0
    shutil.copy(name, release.folder)
    Path(file).write_text("".join(lines))
    return run(f"watch {file} {options} --state {name}")


def record(release, cache):
    os.environ["LINEARQ_CACHE"] = str(cache)
    (release.folder / "inputs").mkdir(parents=True)
    with chdir(release.folder / "inputs"):
        write_inputs(release)
    answers = {"cached": each(release, run, release.cached)}
    keep_caches(release, cache)
    with among_inputs(release):
        answers["resumed"] = kill_a_run(release)
    lines = release.commands + release.fields_only + release.plain_cases
    answers["commands"] = each(release, run, lines)
    answers["pickles"] = each(release, partial(keep_pickle, release), release.pickles)
    answers["states"] = each(release, partial(keep_state, release), release.states)
    answers["expressions"] = each(release, calls.evaluate, release.expressions)
    results = each(release, calls.evaluate, release.results)
    answers["attributes"] = {text: calls.attributes(result) for text, result in results.items()}
    public = calls.public_callables()
    answers["signatures"] = {name: calls.signature(member) for name, member in public.items()}
    answers["options"] = calls.option_names()
    for module, names in release.homes.items():
        assert all(hasattr(import_module(f"linearq_cli.{module}"), name) for name in names)
    assert set(linearq_cli.__all__) - {"__version__"} <= set().union(*release.homes.values())
    (release.folder / "answers.json").write_text(json.dumps(answers, indent=1) + "\n")


if __name__ == "__main__":
    (installed,) = (r for r in RELEASES if r.version == linearq_cli.__version__)
    with tempfile.TemporaryDirectory() as empty:
        record(installed, Path(empty))
