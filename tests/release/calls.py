"""The calls whose answers are recorded for a release, and how both sides make them.

`record.py` makes them with the release installed, and `test_release.py` with the present code.
"""

import inspect
import json
import pickle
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
    plain_cases: list[str] = field(default_factory=list)  # learnt answers that leave no doubt
    pickles: dict[str, tuple[str, str]] = field(default_factory=dict)
    states: dict[str, tuple[str, int, str]] = field(default_factory=dict)

    @property
    def folder(self):
        return DATA / f"release-{self.version}"

    @cached_property
    def answers(self):
        return json.loads((self.folder / "answers.json").read_text())

    def lay_inputs(self, folder):
        for file in *(DATA / name for name in self.data), *self.folder.glob("inputs/*.*"):
            shutil.copy(file, folder)


def evaluate(expression, **names):
    """The value of an expression, in a current folder that holds the inputs."""
    exec(PRELUDE, names)
    return eval(expression, names)


def ask_pickle(release, name):
    it = pickle.loads((release.folder / "pickles" / name).read_bytes())
    return evaluate(release.pickles[name][1], it=it)


def attributes(result):
    return [name for name in dir(result) if not name.startswith("_")]


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, repr(p.default)] for p in parameters]


def public_callables():
    """Each public function, and the constructor and public methods of what programs make."""
    import linearq_cli

    found = {name: getattr(linearq_cli, name) for name in linearq_cli.__all__}
    for name, kind in list(found.items()):
        members = vars(kind).items() if inspect.isclass(kind) else ()
        found |= {f"{name}.{key}": member for key, member in members if key[0] != "_"}
    if "Watcher" in found:
        found["Watcher.__init__"] = found["Watcher"].__init__
    return {name: member for name, member in found.items() if inspect.isfunction(member)}


def option_names():
    """For each command, the names of its options."""
    import typer

    from linearq_cli.commands.app import app

    return {
        name: [flag for p in command.params for flag in p.opts + p.secondary_opts if flag[0] == "-"]
        for name, command in typer.main.get_command(app).commands.items()
    }
