"""A stopped run's work stays for as long as its rerun needs it, and no longer."""

import sqlite3
from contextlib import closing

import pytest

from linearq_cli import table
from linearq_cli.core.listener import Listener, heard_by
from linearq_cli.null.experiment import Experiment
from linearq_cli.runtime.parallel.task import Task
from linearq_cli.thresholds.tables import fill
from linearq_cli.thresholds.tables.checkpoint import Checkpoint

GRID = {"n": [10, 20], "alpha": 0.5, "reps": 1000}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "q.parquet"


@pytest.fixture
def run(path, monkeypatch):
    """Fill the table in chunks of 100, and return how many it took. Ctrl-C comes after `stop`."""
    claim, simulate = Task.claim, Experiment.run

    def fixed_claim(task, share):
        task._size = 100
        return claim(task)

    def run(stop=None, **options):
        chunks = []

        def counted(experiment, first, count):
            if len(chunks) == stop:
                raise KeyboardInterrupt
            chunks.append(first)
            return simulate(experiment, first, count)

        with monkeypatch.context() as patch:
            patch.setattr(Task, "claim", fixed_claim)
            patch.setattr(Experiment, "run", counted)
            if stop is None:
                table(output=path, **GRID | options)
            else:
                with pytest.raises(KeyboardInterrupt):
                    table(output=path, **(GRID | options))
        return len(chunks)

    return run


def erase(path, condition):
    with closing(sqlite3.connect(path.with_name(".q.parquet.checkpoint"))) as database, database:
        assert database.execute(f"DELETE FROM entries WHERE {condition}").rowcount


def is_tidy(path):
    return list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(
    "other",
    [{"n": 5}, {"n": 6}, {"reps": 200}, {"alpha": 0.4}, {"n": 7, "seed": 1, "overwrite": True}],
    ids=["nothing to do", "other cell", "fewer reps", "other alpha", "overwrite"],
)
def test_another_grid_leaves_a_stopped_runs_work(run, path, other):
    run(n=5)
    run(stop=15)
    run(**other)
    assert run() <= 5 and is_tidy(path)


def test_work_saved_without_claims_stays_too(run, path):
    run(stop=15)
    erase(path, "first = -2")
    run(n=5)
    run(n=20, reps=200)
    assert run() == 5 and is_tidy(path)


def test_the_table_that_a_stopped_run_was_to_overwrite_does_not_end_its_claim(run, path):
    run()
    run(stop=15, overwrite=True)
    assert run() == 0
    assert run(overwrite=True) == 5 and is_tidy(path)


@pytest.mark.parametrize("wider", [{"penalty": "sqrt,log"}, {"reps": 1500}, {"n": [10, 20, 30]}])
def test_work_that_the_table_has_overtaken_goes(run, path, wider):
    run(stop=15)
    run(**wider)
    assert is_tidy(path)


def test_a_run_stopped_after_writing_is_tidied_by_the_next(run, path, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(fill.Claims, "release", interrupt)
        run(stop=99)
    assert path.exists() and not is_tidy(path)
    assert run() == 0 and is_tidy(path)


def test_a_gap_with_enough_samples_beyond_it(run, path):
    shares = []

    class Watcher(Listener):
        def following(self, read):
            shares.append(read()[0])
            return super().following(read)

    run(n=20, stop=9)
    erase(path, "first = 100")
    with heard_by(Watcher()):
        assert run(n=20, reps=500) == 1
    fresh = table(20, path.with_name("fresh.parquet"), alpha=0.5, reps=500)
    assert shares == [0] and table(20, path, alpha=0.5, reps=500) == fresh


def test_a_run_that_saved_nothing_leaves_nothing(path):
    Checkpoint(path).close()
    assert not list(path.parent.iterdir())
