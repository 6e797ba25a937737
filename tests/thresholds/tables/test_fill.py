"""What a nightly job meets, on real processes."""

import os
import resource
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

import psutil
import pyarrow.parquet as pq
import pytest
from cases import ROOT, until
from conftest import COMMAND

import linearq_cli

LONG = "table --n 10,1e6 --reps 2500 --jobs 2 --output q.parquet"


def has_saved_chunks(folder):
    address = f"file:{folder / '.q.parquet.checkpoint'}?mode=ro"
    with suppress(sqlite3.Error), closing(sqlite3.connect(address, uri=True)) as database:
        return database.execute("SELECT count(*) FROM entries WHERE first >= 0").fetchone()[0]


def alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    subprocess.run(COMMAND + LONG.split(), cwd=folder, check=True)
    return pq.read_table(folder / "q.parquet")


@pytest.fixture
def start(tmp_path):
    """Start a process in a group of its own, which is killed after the test."""
    started = []

    def run(arguments, command=COMMAND):
        started.append(
            psutil.Popen(
                command + arguments.split(),
                cwd=tmp_path,
                stderr=subprocess.PIPE,
                text=True,
                start_new_session=True,
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )
        )
        return started[-1]

    yield run
    for process in started:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        process.stderr.close()


def busiest_child(process):
    return max(process.children(), key=lambda child: child.cpu_times().user)


@pytest.mark.parametrize(
    ("fault", "status"),
    [
        (lambda process: process.kill(), -9),
        (lambda process: process.terminate(), -15),
        (lambda process: os.killpg(process.pid, signal.SIGINT), -2),
        (lambda process: busiest_child(process).kill(), 1),
    ],
    ids=["SIGKILL", "SIGTERM", "Ctrl-C", "killed worker"],
)
def test_a_rerun_resumes_inside_a_cell(linearq, start, tmp_path, undisturbed, fault, status):
    linearq(LONG.replace("10,1e6", "10"))
    table = tmp_path / "q.parquet"
    old, process = table.read_bytes(), start(LONG)
    until(lambda: has_saved_chunks(tmp_path))
    children = process.children(recursive=True)
    fault(process)
    until(lambda: not any(map(alive, children)), 10)
    errors = process.communicate()[1]
    assert process.returncode == status and len(children) >= 2 and table.read_bytes() == old
    said = {1: "error: a worker was killed", -2: "interrupted; run the same command again"}
    assert errors.startswith(said.get(status, "")) and errors.count("\n") == (status in said)

    assert "resuming with" in linearq(LONG, "--verbose").stderr
    assert pq.read_table(table) == undisturbed and list(tmp_path.iterdir()) == [table]


@pytest.mark.parametrize(
    ("room", "words"),
    [(5000, "cannot save progress"), (60_000, "cannot write")],
)
def test_a_full_disk(linearq, tmp_path, room, words):
    """A limit on the size of files makes writes fail as a full disk does."""
    table = tmp_path / "q.parquet"
    shutil.copy(ROOT / "tables" / "gauss.parquet", table)
    old, command = table.read_bytes(), "table --n 20 --alpha 0.123 --output q.parquet"

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    assert linearq(command, preexec_fn=limit).refused(words, "unchanged", status=1)
    assert table.read_bytes() == old
    rows = linearq(command, "--format csv").rows
    assert sum(row["alpha"] == "0.123" for row in rows) == 1 and list(tmp_path.iterdir()) == [table]


def test_a_damaged_checkpoint_is_discarded(linearq, tmp_path):
    (tmp_path / ".q.parquet.checkpoint").write_text("not a database " * 99)
    assert len(linearq("table --n 10 --output q.parquet --format csv").rows) == 3
    assert [path.name for path in tmp_path.iterdir()] == ["q.parquet"]


def test_a_second_run_stops_or_waits(linearq, start, tmp_path):
    first = start(LONG)
    until(lambda: has_saved_chunks(tmp_path))
    first.suspend()
    assert linearq("table --n 30 --output q.parquet").refused("--wait", status=1)
    waiting = [start(f"table --n {n} --output q.parquet --wait") for n in (30, 40, 50)]
    first.resume()
    assert [process.wait(120) for process in (first, *waiting)] == [0] * 4
    sizes = pq.read_table(tmp_path / "q.parquet")["n"].unique().to_pylist()
    assert sizes == [10, 30, 40, 50, 10**6] and len(list(tmp_path.iterdir())) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="sets the CPU affinity")
def test_crons_world(linearq, tmp_path, undisturbed):
    """No terminal, no variables but a home that cannot be written, and one core."""
    (tmp_path / "tmp").mkdir()
    environment = {"HOME": "/dev/null", "TMPDIR": str(tmp_path / "tmp")}
    one_core = os.sched_setaffinity
    command = LONG.replace("--jobs 2", "")
    options = {
        "env": environment,
        "preexec_fn": lambda: one_core(0, [min(os.sched_getaffinity(0))]),
    }
    assert "on 1 worker" in linearq(command, "--dry-run", **options).stderr
    result = linearq(command, **options)
    assert (result.returncode, result.stdout, result.stderr) == (0, "", "")
    assert pq.read_table(tmp_path / "q.parquet") == undisturbed
    assert list(tmp_path.glob("tmp/linearq-*/kernels/**/*.nbc"))


@pytest.fixture
def installed(tmp_path):
    """A copy of the package, and a function that runs `stat` from it with its own cache."""
    package = tmp_path / "site" / "linearq_cli"
    shutil.copytree(
        Path(linearq_cli.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__")
    )

    def stat(**variables):
        environment = {"LINEARQ_CACHE": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
        command = [*COMMAND, "stat", "--method", "direct", "--penalty", "none", "--format", "value"]
        output = subprocess.check_output(
            command, input=b"4", cwd=package.parent, env=environment | variables
        )
        return float(output)

    return package, stat


def test_nothing_is_written_into_the_install_even_with_no_cache(installed, tmp_path):
    package, stat = installed
    before = set(package.rglob("*"))
    (tmp_path / f"linearq-{os.getuid()}").touch()
    assert stat(LINEARQ_CACHE="/dev/null/cache", TMPDIR=str(tmp_path)) == 8 == stat()
    assert set(package.rglob("*")) == before


@pytest.mark.parametrize(("mode", "suffix"), [("always", "nbc"), ("never", "pyc")])
def test_damaged_or_outdated_code_is_never_run(installed, tmp_path, mode, suffix):
    package, stat = installed[0], partial(installed[1], LINEARQ_COMPILE=mode)
    assert stat() == 8
    cached = list(tmp_path.glob(f"cache/kernels/**/*.{suffix}"))
    for file in cached:
        file.write_bytes(file.read_bytes()[:50])
    assert cached and stat() == 8
    callee = package / "scan" / "likelihood.py"
    callee.write_text(
        callee.read_text().replace("z * z / (2.0 * length)", "z * z / (4.0 * length)")
    )
    assert stat() == 4


def test_a_cluster_gives_the_same_table_despite_a_lost_worker(start, tmp_path, undisturbed):
    from distributed import Client

    dask, local = (
        [sys.executable, "-m", "dask"],
        "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0",
    )
    start(f"scheduler {local} --port 0 --scheduler-file s.json", dask)
    options = f"worker {local} --scheduler-file s.json --nthreads 1 --no-nanny --local-directory ."
    workers = [start(options, dask) for _ in range(2)]
    until((tmp_path / "s.json").exists)
    with Client(scheduler_file=tmp_path / "s.json") as client:
        client.wait_for_workers(2, timeout=60)
        process = start(f"{LONG} --scheduler {client.scheduler.address}")
    until(lambda: has_saved_chunks(tmp_path))
    assert process.poll() is None and not process.children()
    workers[0].kill()
    assert (process.communicate(timeout=200)[1], process.returncode) == ("", 0)
    assert pq.read_table(tmp_path / "q.parquet") == undisturbed


def test_a_bad_scheduler_address(linearq):
    assert linearq("simulate --n 10 --scheduler nonsense://").refused("--scheduler")
