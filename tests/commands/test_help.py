"""The help pages start quickly and read plainly, and the shell can complete their options."""

import os
import subprocess
import sys

import pytest
import typer

from linearq_cli.commands import help as help_pages
from linearq_cli.commands.app import build_app


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "linearq_cli", "--help"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    loaded = {line.split()[-1] for line in lines}
    assert "typer" in loaded and not loaded & {"numba", "numpy", "pyarrow"}


def test_help_shows_no_type_for_a_flag_and_the_shell_can_complete(linearq):
    assert not any("<bool>" in linearq(name, "--help").stdout for name in ("", "stat", "table"))
    asked = {"_LINEARQ_COMPLETE": "complete_bash", "COMP_CWORD": "2"}
    done = linearq(env=os.environ | asked | {"COMP_WORDS": "linearq segment --noi"})
    assert done.stdout.split() == ["--noise"]


@pytest.mark.parametrize(
    "line",
    [
        "detect a.csv b.csv --column x --column y --last 3 --format json --quiet",
        "segment missing.csv --weights 1,2 --alpha 0.1 --noise auto",
        "stat - --by site",
        "lookup --n 1e3 --table .",
        "watch",
    ],
)
def test_plain_values_are_converted_as_typer_would(line, monkeypatch):
    def parsed():
        name, *words = line.split()
        command = typer.main.get_command(build_app([name])).commands[name]
        return command.make_context(name, words).params

    quickly = parsed()
    monkeypatch.delattr(help_pages._Quick, "get_params")
    assert repr(quickly) == repr(parsed())
