"""The calls whose answers are recorded for a release, and how both sides make them.

`record.py` makes them with the release installed, and `test_release.py` with the present code.
"""

import inspect
import json
import shutil
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

DATA = Path(__file__).parent.parent / "data"

# `y` is the Nile's flow, and `counts` the coal-mining disasters.
PRELUDE = """
import dataclasses, pickle
import numpy as np
from linearq_cli import *
y, counts = (np.loadtxt(f"{f}.csv", delimiter=",", skiprows=1)[:, 1] for f in ("nile", "coal"))
"""


@dataclass(frozen=True)
class Release:
    """What one release is asked. Its answers and files are in `folder`."""

    version: str
    data: list[str]  # the files of tests/data that its calls read
    tables: dict[str, list[str]]  # for each table that it wrote, the options of each run
    commands: list[str]
    expressions: list[str]
    homes: dict[str, list[str]]  # for each module, what a program may import from it
    killed: str  # this run on a copy of old.parquet was killed inside a cell,
    finished_cells: int  # after it had finished so many others
    cached: list[str]  # each of these commands left one file in the cache of samples
    fields_only: list[str] = field(default_factory=list)  # commands whose numbers may improve
    results: list[str] = field(default_factory=list)  # objects whose attributes must stay

    @property
    def folder(self):
        return DATA / f"release-{self.version}"

    @cached_property
    def answers(self):
        return json.loads((self.folder / "answers.json").read_text())

    def lay_inputs(self, folder):
        for file in *(DATA / name for name in self.data), *self.folder.glob("inputs/*.*"):
            shutil.copy(file, folder)


def evaluate(expression):
    """The value of an expression, in a current folder that holds the inputs."""
    names = {}
    exec(PRELUDE, names)
    return eval(expression, names)


def attributes(result):
    return [name for name in dir(result) if not name.startswith("_")]


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, repr(p.default)] for p in parameters]


def option_names():
    """For each command, the names of its options."""
    import typer

    from linearq_cli.commands.app import app

    return {
        name: [flag for p in command.params for flag in p.opts + p.secondary_opts if flag[0] == "-"]
        for name, command in typer.main.get_command(app).commands.items()
    }
