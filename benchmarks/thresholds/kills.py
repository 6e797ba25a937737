"""Kill the runs of a growing table at random moments, and check that nothing is lost or changed.

After each kill, the table must be what undisturbed runs leave before that step or after it, and
the checkpoint must hold no less than it did.
"""

import os
import random
import shutil
import signal
import sqlite3
import subprocess
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from contextlib import closing, suppress
from itertools import pairwise
from pathlib import Path

import psutil
import pyarrow.parquet as pq

from benchmarks.timing import LINEARQ, report

KILLS = 300
FIRST = "--n 10,100"
STEPS = {
    "plain": "--n 10,100,3000,2e5",
    "precision": "--n 50,3e4 --alpha 0.05 --reps 2000 --precision 0.018",
    "into format 2": "--n 10,100,6e4 --noise independent,ar:phi=0.5",
}
PHASES = "start-up", "chunks", "final write"
SIGNALS = signal.SIGKILL, signal.SIGKILL, signal.SIGTERM, signal.SIGINT

Contents = tuple[bytes, list[dict]]  # a table's format version, and its rows


def command(options: str) -> list[str]:
    return [*LINEARQ, "table", *options.split(), "--jobs", "2", "--output", "q.parquet"]


def contents(folder: Path) -> Contents:
    table = pq.read_table(folder / "q.parquet")
    return table.schema.metadata[b"linearq.format_version"], table.to_pylist()


def undisturbed(options: str, folder: Path) -> Contents:
    subprocess.run(command(options), cwd=folder, check=True)
    assert os.listdir(folder) == ["q.parquet"]
    return contents(folder)


def progress(folder: Path) -> tuple[int, int]:
    """The finished rows and the bytes of samples. A copy is read, as reading repairs the file."""
    with tempfile.TemporaryDirectory() as copy:
        for file in folder.glob(".q.parquet.checkpoint*"):
            shutil.copy(file, copy)
        with closing(sqlite3.connect(Path(copy, ".q.parquet.checkpoint"))) as database:
            if not database.execute("SELECT 1 FROM sqlite_master").fetchone():
                return 0, 0
            query = "SELECT total(first = -1), total(length(content) * (first >= 0)) FROM entries"
            return database.execute(query).fetchone()


def workers(process: psutil.Popen) -> list[psutil.Process]:
    with suppress(psutil.Error):
        return [child for child in process.children() if "LokyProcess" in str(child.cmdline())]
    return []


def disturb(options: str, folder: Path, rng: random.Random) -> tuple[str, str] | None:
    """Start a run and kill it. Returns the phase that it was in and the victim, unless it ended."""
    temporary = folder / ".q.parquet.tmp"

    def stamp() -> int | None:
        with suppress(FileNotFoundError):
            return temporary.stat().st_mtime_ns
        return None

    def wait_for(condition: Callable[[], object], then: float) -> None:
        deadline = time.monotonic() + 600
        while process.poll() is None and not condition():
            assert time.monotonic() < deadline, "the run hangs"
            time.sleep(0.0005)
        time.sleep(rng.uniform(0, then))

    with tempfile.NamedTemporaryFile() as file:
        log, leftover, table = Path(file.name), stamp(), (folder / "q.parquet").stat()
        process = psutil.Popen(
            [*command(options), "--verbose"],
            cwd=folder,
            stderr=file,
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        (aim,) = rng.choices(PHASES, [1, 3, 1])
        if aim == "start-up":
            wait_for(lambda: True, then=0.5)
        elif aim == "chunks":
            wait_for(lambda: "are missing" in log.read_text(), then=2.2)
        else:
            wait_for(lambda: stamp() not in (None, leftover), then=0.004)
        writing = stamp() not in (None, leftover)
        writing |= (folder / "q.parquet").stat().st_mtime_ns != table.st_mtime_ns
        phase = PHASES[2 if writing else "are missing" in log.read_text()]

        number, crew, victim = rng.choice(SIGNALS), workers(process), "run"
        with suppress(ProcessLookupError, psutil.NoSuchProcess):
            if crew and rng.random() < 0.3:
                victim = "worker"
                rng.choice(crew).kill()
            elif process.poll() is None:
                rng.choice([os.kill, os.killpg])(process.pid, number)
        status, said = process.wait(600), log.read_text()

    if status == 0:
        return None
    if "KeyboardInterrupt" not in said or phase != "start-up":  # Python's own, before linearq runs
        assert status == (1 if victim == "worker" else -number) and "Traceback" not in said, said
    assert ("a worker was killed" in said) == (victim == "worker"), said
    return phase, victim


def run() -> None:
    rng, tally = random.Random(0), Counter[tuple[str, str, str]]()
    with tempfile.TemporaryDirectory() as name:
        stages = [undisturbed(options, Path(name)) for options in (FIRST, *STEPS.values())]
    for (_, old), (_, new) in pairwise(stages):
        assert len(new) > len(old) and all(any(a.items() <= b.items() for b in new) for a in old)
    assert [version for version, _ in stages] == [b"1"] * len(STEPS) + [b"2"]

    while tally.total() < KILLS:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            undisturbed(FIRST, folder)
            for (step, options), (old, new) in zip(STEPS.items(), pairwise(stages), strict=True):
                saved = 0, 0
                while contents(folder) != new and tally.total() < KILLS:
                    assert contents(folder) == old and progress(folder) >= saved
                    saved = progress(folder)
                    if hit := disturb(options, folder, rng):
                        tally[step, *hit] += 1
                    if rng.random() < 0.1:  # another grid, with nothing to do
                        subprocess.run(command(FIRST), cwd=folder, check=True)
                assert undisturbed(options, folder) == new

    def counts(step: str) -> list[int]:
        by_phase = [tally[step, phase, "run"] for phase in PHASES]
        return [*by_phase, sum(tally[step, phase, "worker"] for phase in PHASES)]

    title = f"{tally.total()} kills, with no row and no saved progress lost or changed:"
    report(title, ["Step", *PHASES, "a worker"], ([step, *counts(step)] for step in STEPS))
