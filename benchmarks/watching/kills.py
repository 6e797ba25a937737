"""Killing `watch --state` at random moments: no alarm may be lost, and the state must open."""

import json
import os
import signal
import subprocess
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np

from benchmarks.timing import LINEARQ, report

KILLS = int(os.environ.get("RUNS", 40))
_ROWS = 9_000  # that the file grows by


def _run(folder: str, *words: str, kill: tuple[float, int] | None = None) -> tuple[list[str], int]:
    """Return the whole lines that a run printed, and its status."""
    command = [*LINEARQ, "watch", "log.csv", "--by", "host", "--format", "json", *words]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as process:
        if kill:
            time.sleep(kill[0])
            process.send_signal(kill[1])
        return process.communicate()[0].split("\n")[:-1], process.returncode


def run() -> None:
    rng, said, repeats, kills = np.random.default_rng(0), set(), Counter(), Counter()
    with tempfile.TemporaryDirectory() as folder:
        log, rows = Path(folder, "log.csv"), 0
        log.write_text("t,host,ms\n")
        seconds, last = 0.0, "none"
        while kills.total() < KILLS:
            index, rows = rows + np.arange(_ROWS), rows + _ROWS
            values = rng.normal(3 * (index // 4000 % 2))
            with log.open("a") as file:
                file.writelines(
                    f"{i // 3},h{i % 3},{v:.3f}\n" for i, v in zip(index, values, strict=True)
                )
            # Most of a run is its start-up, so most kills are aimed at its end.
            number = rng.choice([signal.SIGKILL, signal.SIGKILL, signal.SIGTERM, signal.SIGINT])
            kill = (seconds * (1.1 - 0.7 * rng.random() ** 2), number) if rows > 2 * _ROWS else None
            began = time.perf_counter()
            lines, status = _run(folder, "--state", "state", kill=kill)
            seconds = seconds if kill else time.perf_counter() - began
            assert status in (0, -number), status
            repeats[last] += len(said & set(lines))
            said |= set(lines)
            name = signal.Signals(number).name
            last = "none" if not status else "SIGKILL" if last == "SIGKILL" else name
            kills[name] += status != 0
        said |= set(_run(folder, "--state", "state")[0])
        whole = _run(folder)[0]
        assert said == set(whole) and all(map(json.loads, whole))
        assert {path.name for path in Path(folder).iterdir()} == {"log.csv", "state"}
    rows = [[name, kills[name], repeats[name]] for name in ("none", *sorted(kills))]
    report(f"None of {len(whole):,} alarms was lost", ["signal", "kills", "alarms repeated"], rows)
