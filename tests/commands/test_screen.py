"""Tables on a terminal."""

import os
import pty
import re
import subprocess

import pytest
from cases import sites
from conftest import COMMAND


@pytest.mark.parametrize(
    "command", ["segment --noise auto", "stat --alpha 0.05 --adjust bh --reps 200"]
)
def test_no_timestamp_wraps_at_80_columns(tmp_path, command):
    sites(2).to_csv(tmp_path / "y.csv", index=False)
    leader, follower = pty.openpty()
    words = [*COMMAND, *command.split(), tmp_path / "y.csv", "--by", "site", "--quiet"]
    subprocess.run(words, stdout=follower, env=os.environ | {"COLUMNS": "80"}, check=True)
    shown = re.sub(r"\x1b\[[\d;]*m", "", os.read(leader, 10**5).decode())
    os.close(leader)
    os.close(follower)
    assert max(map(len, shown.splitlines())) <= 80 and "…" not in shown
    assert len(re.findall(r"\(2024-03-0\d \d\d:\d\d:01\)", shown)) == shown.count("(2") >= 4
