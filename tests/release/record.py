"""Record a release's answers: run this with the Python that has that release installed.

The records of a release are written once. A later release gets a folder of its own.
"""

import inspect
import json
import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing, suppress
from importlib import import_module
from pathlib import Path

import calls
import numpy as np


def run(line, folder):
    command = [sys.executable, "-m", "linearq_cli", *line.split()]
    done = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, text=True)
    return {"status": done.returncode, "output": done.stdout}


def write_inputs(folder):
    rng = np.random.default_rng(0)
    values = rng.normal(size=360) + 3 * (np.arange(360) > 200) * (np.arange(360) % 2)
    cells = ["NA" if i % 31 == 7 else f"{v:.5f}".replace(".", ",") for i, v in enumerate(values)]
    lines = (f"{1800 + i // 2};{'ab'[i % 2]};{cell}\n" for i, cell in enumerate(cells))
    (folder / "sites.csv").write_text("year;site;level\n" + "".join(lines))
    (folder / "steps.csv").write_text("end,value\n28,1100\n100,850\n")
    np.savetxt(folder / "short.csv", rng.normal(size=50) + np.repeat([0, 2], 25), "%.4f")
    run(calls.OLD_TABLE, folder)
    (folder / "q.parquet").rename(folder / "old.parquet")


def kill_a_run(folder):
    def saved_chunks():
        address = f"file:{folder / '.q.parquet.checkpoint'}?mode=ro"
        with suppress(sqlite3.Error), closing(sqlite3.connect(address, uri=True)) as database:
            return database.execute("SELECT count(*) FROM entries WHERE first >= 0").fetchone()[0]

    shutil.copy(folder / "old.parquet", folder / "q.parquet")
    command = [sys.executable, "-m", "linearq_cli", *calls.KILLED.split(), "--jobs", "1"]
    with subprocess.Popen(command, cwd=folder) as process:
        while (saved_chunks() or 0) < 3:
            assert process.poll() is None
            time.sleep(0.02)
        process.kill()
    shutil.copy(folder / ".q.parquet.checkpoint", calls.RECORDS / "checkpoint")
    return run(f"{calls.KILLED} --format csv", folder)


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, repr(p.default)] for p in parameters]


def main():
    (calls.RECORDS / "inputs").mkdir(parents=True)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ["LINEARQ_CACHE"] = str(folder / "cache")
        write_inputs(calls.RECORDS / "inputs")
        calls.lay_inputs(folder)
        answers = {"cached": {line: run(line, folder) for line in calls.CACHED}}
        shutil.copytree(folder / "cache" / "samples-1", calls.RECORDS / "samples-1")
        answers["commands"] = {line: run(line, folder) for line in calls.COMMANDS}
        answers["resumed"] = kill_a_run(folder)
        os.chdir(folder)
        names = {}
        exec(calls.PRELUDE, names)
        answers["expressions"] = {text: eval(text, names) for text in calls.EXPRESSIONS}
        functions = "statistic", "simulate", "lookup", "segment"
        answers["signatures"] = {name: signature(names[name]) for name in functions}
        for module, defined in calls.HOMES.items():
            assert set(defined) <= set(vars(import_module(f"linearq_cli.{module}")))
    (calls.RECORDS / "answers.json").write_text(json.dumps(answers, indent=1) + "\n")


if __name__ == "__main__":
    main()
