"""Readings that are held for several rows: what `detect` and `watch` invent there, and miss."""

import os
import warnings
import zlib
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from benchmarks.noises import NOISES
from benchmarks.timing import report
from linearq_cli import Watcher, detect

RUNS = int(os.environ.get("RUNS", 100))


def at_random(share):
    return lambda rng, y: y[np.maximum.accumulate((rng.random(y.size) > share) * np.arange(y.size))]


def every(rows):
    return lambda rng, y: y[(np.arange(y.size) // rows * rows).astype(int)]


KINDS = {
    "A fifth of the rows repeat": ("independent", at_random(0.2)),
    "Half of them": ("independent", at_random(0.5)),
    "Four fifths": ("independent", at_random(0.8)),
    "Half, in AR 0.5": ("AR 0.5", at_random(0.5)),
    "Half, in t3": ("t3", at_random(0.5)),
    "Half, in AR 0.9": ("AR 0.9", at_random(0.5)),
    "A reading every 2.5 rows": ("independent", every(2.5)),
    "Every 10 rows": ("independent", every(10)),
    "Every 4, in AR 0.9": ("AR 0.9", every(4)),
}


def _row(name):
    warnings.simplefilter("ignore")
    rng, (noise, held) = np.random.default_rng([2032, zlib.crc32(name.encode())]), KINDS[name]

    def draw(n, step=0):
        return held(rng, NOISES[noise](rng, n) + step * (np.arange(n) >= 2000))

    shares = [
        [bool(detect(draw(3000))) for _ in range(RUNS)],
        [any(abs(c.row - 2001) < 100 for c in detect(draw(3000, 3))) for _ in range(RUNS)],
        [bool(Watcher().update(draw(10_000))) for _ in range(RUNS // 2)],
        [any(a.alarm > 2000 for a in Watcher().update(draw(3000, 3))) for _ in range(RUNS // 2)],
    ]
    return [name, *(f"{np.mean(share):.0%}" for share in shares)]


def study() -> None:
    header = [f"{tool}: {what}" for tool in ("detect", "watch") for what in ("false", "found")]
    with ProcessPoolExecutor() as pool:
        report("A step of 3 sd, after 2,000 rows", ["readings", *header], pool.map(_row, KINDS))
