"""Choosing workers as the work grows, within the machine's limits, and keeping them fed."""

import subprocess
import sys
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import pytest

from linearq_cli import LinearqError, simulate
from linearq_cli.runtime.parallel import machine, pools, runner
from linearq_cli.runtime.parallel.coordinator import Coordinator
from linearq_cli.runtime.parallel.task import Task

GB = 10**9


@dataclass(frozen=True)
class Counting:
    """Work whose samples are the replications' numbers, and which only says that it took time."""

    seconds: float = 0.001
    slowdown: float = 1.0
    memory, width, code = GB, 1, None

    def check(self):
        pass

    compile = check

    def run(self, first, count):
        return np.arange(first, first + count)[np.newaxis], count * self.seconds * self.slowdown


@pytest.fixture
def pools_for(monkeypatch):
    """Run a task that doubles up to `most`, and return the sizes of the pools that it opened."""
    sizes = []

    @contextmanager
    def recorded(workers):
        sizes.append(workers)
        with pools.this_process() as pool:
            yield pool._replace(capacity=lambda: workers + 1)

    def run(task, most, jobs=None):
        def double(task, samples):
            assert samples.tolist() == [list(range(task.reps))]
            task.reps = min(2 * task.reps, most)

        runner.run_tasks([task], runner.Resources(jobs, None), double)
        assert task.done == task.reps == most
        return sizes

    monkeypatch.setattr(pools, "local_processes", recorded)
    monkeypatch.setattr(machine, "usable_cores", lambda: 16)
    monkeypatch.setattr(machine, "available_memory", lambda: 12.5 * GB)
    return run


@pytest.mark.parametrize(
    ("most", "jobs", "sizes"),
    [(1000, None, []), (4000, 2, [2]), (4000, None, [12]), (4000, 99, [12]), (4000, 1, [])],
)
def test_workers_start_when_the_work_has_grown(pools_for, most, jobs, sizes):
    assert pools_for(Task(Counting(), 500), most, jobs) == sizes


def test_a_resumed_task_gets_workers_for_what_it_will_need(pools_for):
    task = Task(Counting(), 500)
    task.add(0, Counting().run(0, 7000)[0])
    assert pools_for(task, 8000, jobs=4) == [4]


def test_a_pool_grows_with_the_replications(pools_for):
    assert pools_for(Task(Counting(seconds=5), 2), 64) == [2, 4, 8, 12]


def test_work_that_is_slower_than_its_estimate_gets_workers(pools_for):
    assert pools_for(Task(Counting(slowdown=20), 1500), 1500, jobs=3) == [3]


def test_a_local_worker_proves_its_penalty_too(tmp_path, monkeypatch):
    (tmp_path / "moving.py").write_text("def f(length, n): return 0 * length")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(runner, "POOL_SECONDS", 0)
    simulate(9, 9, penalty="moving:f")
    (tmp_path / "moving.py").write_text("def f(length, n): return 0 * length + 3")
    with pytest.raises(LinearqError, match="gives other values"):
        simulate(9, 9, jobs=2, penalty="moving:f")


def test_a_thousand_workers_are_fed_without_going_over_the_finished_chunks():
    class Counted(dict):
        scans = 0

        def __iter__(self):
            self.scans += 1
            return super().__iter__()

    def submit(task, first, count):
        outstanding.append(first + count - task.done)
        future = Future()
        future.set_result(task.experiment.run(first, count))
        return future

    task, outstanding, results = Task(Counting(seconds=100), 20_000), [], []
    task.chunks = Counted()
    coordinator = Coordinator([task], lambda _, samples: results.append(samples), lambda *_: None)
    coordinator.feed(pools.Pool(submit, lambda: 2001), until=lambda: False)
    assert set(outstanding[2000:]) == {2001} and task.chunks.scans == 1
    assert np.array_equal(results, [[range(20_000)]])


def test_the_number_of_jobs_that_a_refusal_advises_fits(monkeypatch):
    monkeypatch.setattr(machine, "available_memory", lambda: 3.5 * GB)
    tasks = [Task(Counting(seconds=1), 100)]
    with pytest.raises(LinearqError, match="of memory for") as error:
        runner.plan_work(tasks, runner.Resources(8, None))
    advised = error.value.options[-1][1]
    assert runner.plan_work(tasks, runner.Resources(advised, None)).workers == advised == 3


def test_a_worker_of_a_pool_does_the_work_itself():
    code = (
        "import multiprocessing; from linearq_cli import simulate\n"
        "from linearq_cli.runtime.parallel import runner; runner.POOL_SECONDS = 0\n"
        "with multiprocessing.get_context('fork').Pool(1) as pool:\n"
        "    print(pool.apply(simulate, (9, 9), {'jobs': 2}).samples.tolist())"
    )
    printed = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert printed == f"{simulate(9, 9).samples.tolist()}\n"
