"""A penalty from the current folder stays the right one when a program changes its folder."""

import sys

import numpy as np
import pytest

from linearq_cli import simulate, statistic
from linearq_cli.runtime.parallel import runner


@pytest.mark.parametrize("path", [[], [""]], ids=["script", "notebook"])
def test_each_folder_has_its_own_penalty(tmp_path, monkeypatch, path):
    name = f"local{len(path)}"
    monkeypatch.setattr(sys, "path", path + sys.path)
    for folder, cost in ("a", 1), ("b", 2):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / f"{name}_cost.py").write_text(f"COST = {cost}")
        code = f"from {name}_cost import COST\ndef f(length, n): return COST + 0 * length"
        (tmp_path / folder / f"{name}.py").write_text(code)

    def statistic_in(folder):
        monkeypatch.chdir(tmp_path / folder)
        return statistic([3.0], penalty=f"{name}:f").statistic

    # A folder with no such module keeps the last one.
    assert list(map(statistic_in, ["a", "b", ".", "a", "."])) == pytest.approx([2, 1, 1, 2, 2])
    if path:
        monkeypatch.setattr(runner, "POOL_SECONDS", 0)
        alone, shared = (simulate(9, 9, jobs=jobs, penalty=f"{name}:f") for jobs in (1, 2))
        assert np.array_equal(alone.samples, shared.samples)
