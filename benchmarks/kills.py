"""Kill a growing table's run at random moments, and check that no row is lost or changed."""

import os
import random
import signal
import subprocess
import tempfile
from pathlib import Path

import pyarrow.parquet as pq

from benchmarks.timing import LINEARQ

KILLS = 50


def run() -> None:
    rng, kills, sizes = random.Random(0), 0, [10]

    def command(path: Path) -> list[str]:
        return [*LINEARQ, "table", "--n", ",".join(map(str, sizes)), "--output", str(path)]

    def rows(path: Path) -> set[tuple]:
        return {tuple(row.values()) for row in pq.read_table(path).to_pylist()}

    with tempfile.TemporaryDirectory() as folder:
        table, fresh = Path(folder, "q.parquet"), Path(folder, "fresh.parquet")
        subprocess.run(command(table), check=True)
        kept = rows(table)
        while kills < KILLS:
            if len(kept) == 3 * len(sizes):
                sizes += [rng.randrange(11, 5000), rng.randrange(200_000, 500_000)]
            process = subprocess.Popen(command(table), start_new_session=True)
            try:
                assert process.wait(rng.uniform(0, 4)) == 0
            except subprocess.TimeoutExpired:
                number = rng.choice([signal.SIGKILL, signal.SIGKILL, signal.SIGTERM, signal.SIGINT])
                rng.choice([os.kill, os.killpg])(process.pid, number)
                kills += process.wait() != 0
            assert kept <= rows(table) and len(rows(table)) in (len(kept), 3 * len(sizes))
            kept = rows(table)
        subprocess.run(command(table), check=True)
        subprocess.run(command(fresh), check=True)
        assert kept <= rows(table) == rows(fresh) and len(os.listdir(folder)) == 2
        print(f"\n{kills} kills; all {len(rows(table))} rows equal those of an uninterrupted run.")
