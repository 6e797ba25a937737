"""The reader on clean files of 1e7 rows, against that of another source tree.

Run as `python -m benchmarks.reading.speed OTHER_TREE [KIND ...]`. Times are CPU seconds.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv, parquet

from benchmarks.timing import Session, interleave, report

ROWS = 10**7
KINDS = ["decimals", "indexed", "digits", "timestamps", "day-first", "groups", "parquet"]
GROUPED = ["groups", "parquet"]
_LOOP = """
import sys, time
from linearq import read
for line in sys.stdin:
    path, by = line.rstrip("\\n").split("\\t")
    began = time.process_time()
    read(path, by=by or None)
    print(time.process_time() - began, flush=True)
"""


def _columns(kind: str) -> dict[str, object]:
    rng, steps = np.random.default_rng(0), np.arange(ROWS)
    y = rng.normal(size=ROWS)
    times = np.datetime64("2024-01-01T00:00:00") + (steps // 4 if kind in GROUPED else steps)
    return {
        "decimals": lambda: {"y": y},
        "indexed": lambda: {"t": steps, "y": y.round(4)},
        "digits": lambda: {"y": rng.poisson(1, ROWS)},
        "timestamps": lambda: {"time": times, "y": y.round(4)},
        "day-first": lambda: {"time": pc.strftime(times, "%d/%m/%Y %H:%M:%S"), "y": y.round(4)},
        "groups": lambda: {"time": times, "site": steps % 4, "y": y.round(4)},
        "parquet": lambda: {"time": times, "site": pa.array(steps % 4).cast("string"), "y": y},
    }[kind]()


def main() -> None:
    other, *kinds = sys.argv[1:]
    trees = str(Path(__file__).parents[2]), other
    readers = [Session([sys.executable, "-P", "-c", _LOOP], PYTHONPATH=tree) for tree in trees]
    rows = []
    for kind in kinds or KINDS:
        with tempfile.TemporaryDirectory() as folder:
            path, table = Path(folder, "input"), pa.table(_columns(kind))
            if kind == "parquet":
                parquet.write_table(table, path)
            else:
                csv.write_csv(table, path, csv.WriteOptions(quoting_style="none"))
            request = f"{path}\t{'site' * (kind in GROUPED)}"
            timers = {r: lambda r=r, request=request: float(r.ask(request)) for r in readers}
            interleave(timers, 1)
            ours, theirs = interleave(timers, 7).values()
        rows.append([kind, ours, theirs, ours / theirs])
    report("CPU seconds to read 1e7 rows", ["file", "this tree", "the other", "ratio"], rows)


if __name__ == "__main__":
    main()
