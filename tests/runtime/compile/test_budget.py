"""A small job compiles nothing, a large one does, and `warm` does so ahead."""

import os

import numpy as np
import pytest
from cases import NILE


def in_cache(linearq, folder, *arguments, **variables):
    done = linearq(*arguments, env=os.environ | {"LINEARQ_CACHE": str(folder)} | variables)
    assert done.returncode == 0, done.stderr
    return done.stdout, len(list(folder.rglob("*.nbc")))


@pytest.mark.parametrize("command", ["detect", "segment", "stat --mean auto --sd auto", "watch"])
def test_a_small_job_on_a_new_machine_compiles_nothing(command, linearq, tmp_path, cache):
    output, compiled = in_cache(linearq, tmp_path / "new", command, NILE, LINEARQ_COMPILE="auto")
    assert not compiled
    assert output == in_cache(linearq, cache, command, NILE, LINEARQ_COMPILE="always")[0]


@pytest.mark.slow
def test_a_large_job_compiles_and_keeps_its_code(linearq, tmp_path):
    np.save(tmp_path / "y.npy", np.random.default_rng(0).normal(size=10**6))
    assert in_cache(linearq, tmp_path / "new", "stat y.npy", LINEARQ_COMPILE="auto")[1]


@pytest.mark.slow
def test_after_warm_the_usual_commands_compile_nothing(linearq, tmp_path):
    np.save(
        tmp_path / "y.npy", np.random.default_rng(0).normal(size=3000) + (np.arange(3000) > 900)
    )
    _, compiled = in_cache(linearq, tmp_path / "new", "warm")
    for command in "detect", "segment", "watch", "stat --mean auto --sd auto --alpha 0.05":
        later = in_cache(linearq, tmp_path / "new", command, "y.npy", LINEARQ_COMPILE="always")
        assert later[1] == compiled > 0
