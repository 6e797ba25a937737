"""The help pages start quickly and read plainly, and the shell can complete their options."""

import os
import subprocess
import sys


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
