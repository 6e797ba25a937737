"""A Dask cluster whose parts hold other code than the caller. Its scheduler has no linearq."""

import logging
import subprocess
import sys
import threading

import numpy as np
import pytest
from cases import until
from distributed import Client

from linearq_cli import InputError, LinearqError, simulate
from linearq_cli.core.listener import Listener, heard_by
from linearq_cli.runtime.parallel import cluster, payload

LOCAL = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0 --scheduler-file s.json"
DASK = "import sys; sys.modules['linearq_cli'] = None; from dask.__main__ import main; main()"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("cluster")


@pytest.fixture(scope="module")
def client(folder):
    processes = [
        subprocess.Popen([sys.executable, "-c", DASK, *f"{role} {LOCAL}".split()], cwd=folder)
        for role in ("scheduler --port 0", "worker --nthreads 1 --no-nanny --local-directory .")
    ]
    try:
        until((folder / "s.json").exists)
        with Client(scheduler_file=folder / "s.json", set_as_default=False) as client:
            client.wait_for_workers(1, timeout=60)
            client.run(exec, "import sys; del sys.modules['linearq_cli']", {})
            yield client
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.fixture
def remote(client):
    """Simulate on the cluster, which must outlive the test and still give the right samples."""

    def run(**options):
        return simulate(50, 20, scheduler=client.scheduler.address, **options).samples

    workers = client.nthreads()
    yield run
    assert client.nthreads() == workers and np.array_equal(run(), simulate(50, 20).samples)


def test_a_worker_without_linearq(client, remote):
    hide = (
        "import sys; sys.hidden = {name: sys.modules.pop(name) for name in list(sys.modules)"
        " if name.startswith('linearq_cli')}; sys.modules['linearq_cli'] = None"
    )
    client.run(exec, hide, {})
    with pytest.raises(LinearqError, match="install linearq on every worker"):
        remote()
    client.run(exec, "import sys as s; del s.modules['linearq_cli']; s.modules |= s.hidden", {})


def test_a_worker_with_another_linearq(remote, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(LinearqError, match="another version"):
        patch.setattr(payload, "_code", lambda: "newer")
        remote()


def test_a_worker_with_an_old_penalty(remote, folder, monkeypatch):
    (folder / "stale.py").write_text("def f(length, n): return 0 * length")
    monkeypatch.syspath_prepend(folder)
    assert np.array_equal(remote(penalty="stale:f"), simulate(50, 20, penalty="stale:f").samples)
    (folder / "stale.py").write_text("def f(length, n): return 0 * length + 3")
    del sys.modules["stale"]
    for penalty in "stale:f", __import__("stale").f:
        with pytest.raises(
            LinearqError, match=r'worker.*penalty="stale:f" gives other values.*restart'
        ):
            remote(penalty=penalty)


def test_a_worker_without_the_penalty(remote, tmp_path, monkeypatch):
    (tmp_path / "only_here.py").write_text("def f(length, n): return 0 * length")
    monkeypatch.syspath_prepend(tmp_path)
    for penalty in "only_here:f", __import__("only_here").f:
        with pytest.raises(LinearqError, match=r"a worker.*No module named 'only_here'"):
            remote(penalty=penalty)


def test_a_function_that_cannot_travel(remote):
    lock = threading.Lock()
    with pytest.raises(InputError, match="cannot be sent"):
        remote(penalty=lambda length, n: length * lock.locked())


def test_a_result_that_cannot_be_fetched_ends_the_run(remote, monkeypatch):
    async def lost(*arguments, **options):
        raise OSError("the connection is closed")

    with monkeypatch.context() as patch, pytest.raises(LinearqError, match="check its logs"):
        patch.setattr(Client, "_gather", lost)
        remote()


def test_a_wait_for_workers_is_not_silent(monkeypatch):
    class Empty(Listener):
        def nthreads(self):
            return {}

        def warn(self, text):
            warnings.append(text)

    warnings = []
    monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 0)
    monkeypatch.setattr(cluster, "_RECOUNT_SECONDS", -1)
    capacity = cluster._capacity(Empty(), "there")
    with heard_by(Empty()):
        assert [capacity(), capacity()] == [1, 1]
    assert len(warnings) == 1 and "no workers" in warnings[0]


def test_dasks_loggers_get_their_levels_back(remote, caplog):
    names = "distributed", "distributed.client"
    for name in names:
        caplog.set_level(logging.INFO, name)
    remote()
    with pytest.raises(InputError, match="cannot connect"):
        simulate(50, 20, scheduler="nowhere://")
    assert [logging.getLogger(name).level for name in names] == [logging.INFO] * 2
