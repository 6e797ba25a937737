"""Compiling on a spare core."""

import os
import pickle
import time
from functools import partial

import numpy as np
import psutil
import pytest

from linearq_cli import segment, stat
from linearq_cli.fits.estimators.smuce import precompile_fit
from linearq_cli.fits.testing import multiscale_test
from linearq_cli.models.registry import parse_model
from linearq_cli.models.smuce import fit as smuce
from linearq_cli.models.smuce.greedy import greedy
from linearq_cli.models.smuce.programme import solve, solve_gaussian
from linearq_cli.null.single.experiment import SearchExperiment
from linearq_cli.runtime.compile.entry import entry
from linearq_cli.runtime.compile.precompile import precompiling, precompiling_allowed
from linearq_cli.runtime.parallel import machine


@pytest.fixture
def fresh_kernel(tmp_path, monkeypatch):
    """Makes kernels that share one place in an empty cache."""
    monkeypatch.setenv("LINEARQ_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(machine, "usable_cores", lambda: 2)
    monkeypatch.setattr(machine, "available_memory", lambda: 10**10)
    return lambda: entry(lambda x: x + 1)


def test_one_helper_starts_only_where_it_may_and_can_help(fresh_kernel, tmp_path, monkeypatch):
    def helped(*values, allowed=True):
        log = tmp_path / "log"
        log.write_text("")
        with precompiling_allowed(allowed), precompiling(partial(os.system, f"echo >> {log}")):
            assert [fresh_kernel()(value) for value in values] == [value + 1 for value in values]
        return len(log.read_text())

    assert helped(1, 1.5) == 1
    assert helped(1, 1.5) == 0  # both are cached by now
    assert helped(np.int8(1), allowed=False) == 0
    monkeypatch.setattr(machine, "usable_cores", lambda: 1)
    assert helped(np.int16(1)) == 0


@pytest.mark.parametrize("warm_up", [lambda: None, partial(int, "no number")])
def test_a_helper_that_fails_is_not_noticed(fresh_kernel, capfd, warm_up):
    with precompiling_allowed(True), precompiling(warm_up):
        assert fresh_kernel()(1) == 2
    assert capfd.readouterr() == ("", "")


def test_an_error_ends_the_helper(fresh_kernel):
    before = set(psutil.Process().children())
    with pytest.raises(KeyError), precompiling_allowed(True), precompiling(partial(time.sleep, 99)):
        fresh_kernel()(1)
        (helper,) = set(psutil.Process().children()) - before
        raise KeyError
    assert not helper.is_running()


def test_warm_ups_compile_the_kernels_of_a_real_fit_and_no_others():
    for options in {}, {"family": "poisson"}:
        segment([1, 2, 9, 8], 1.0, **options)
    real = [set(kernel.dispatcher.signatures) for kernel in (greedy, solve, solve_gaussian)]
    smuce._precompile_solver(True)
    smuce._precompile_solver(False)
    precompile_fit(parse_model(noise="ar:phi=0.5"))
    precompile_fit(parse_model(noise="auto"))
    precompile_fit(parse_model("gamma:shape=2", "weights", min_length=4))
    later = [set(kernel.dispatcher.signatures) for kernel in (greedy, solve, solve_gaussian)]
    assert all(real) and later == real


@pytest.mark.parametrize(
    ("options", "simulates"),
    [
        ({"mean": "auto", "sd": "auto"}, False),
        ({"noise": "auto"}, False),
        ({"noise": "unequal"}, False),
        ({"noise": "ar:phi=0.5", "mean": "auto"}, True),
        ({"family": "poisson", "mean": 3}, True),
        ({"reps": 500}, True),
    ],
)
def test_a_verdict_is_precompiled_if_it_will_simulate(options, simulates, cache, monkeypatch):
    sent, compiled = [], []
    monkeypatch.setattr(
        multiscale_test,
        "precompiling",
        lambda work: sent.append(pickle.dumps(work)) or precompiling(work),
    )
    test = stat(np.random.default_rng(0).poisson(3, 100), 0.05, **options)
    monkeypatch.setattr(SearchExperiment, "compile", lambda self: compiled.append(self.n))
    for warm_up in sent:
        pickle.loads(warm_up)()
    assert sent and compiled == [100] * simulates and (test.source == "simulated") == simulates
