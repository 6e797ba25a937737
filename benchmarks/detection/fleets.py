"""Many series at once: what `detect` finds and invents in them, and what that costs.

Apache Otava is measured beside it, with its defaults, if it is installed.
"""

import os
import warnings
import zlib
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib.util import find_spec

import numpy as np
import pyarrow as pa

from benchmarks.noises import ar
from benchmarks.timing import here, interleave, peak_memory, report
from linearq_cli import detect

SEED = int(os.environ.get("SEED", 2030))
RUNS = int(os.environ.get("RUNS", 200))  # for each figure; the peer gets a quarter as many


def runner(rng, n=120, p=20):
    """Benchmarks on three kinds of machine, which vary by 10% together and by 2.5% apart."""
    kinds = rng.normal(0, 0.015, (3, p)) + np.outer([-0.08, 0, 0.1], rng.uniform(0.7, 1.3, p))
    busy = np.outer(0.05 * rng.standard_t(4, n), rng.uniform(0.5, 1.5, p))
    own = rng.standard_t(3, (n, p)) * rng.uniform(0.008, 0.025, p)
    return np.exp(kinds[rng.integers(3, size=n)] + busy + own)


def _each(draw, rng, n, p):
    return np.column_stack([draw(rng, n) for _ in range(p)])


def _load(rng, n=300, p=30):
    shared = np.outer(0.1 * ar(0.9)(rng, n), rng.uniform(0.5, 1.5, p))
    return np.exp(shared + 0.02 * _each(ar(0.3), rng, n, p))


def _daily(rng, n=336, p=20):
    phases = np.arange(n)[:, None] * np.pi / 12 + rng.normal(0, 0.7, p)
    return _load(rng, n, p) ** 0.5 * (1 + rng.uniform(0.1, 0.5, p) * np.sin(phases))


def _ragged(rng):
    noise = runner(rng, 150) ** rng.choice([-1, 1], 20)
    noise[rng.random(noise.shape) < 0.1] = np.nan
    noise[:60, :5] = np.nan
    return noise


def _growing(rng):
    return runner(rng, 200) * (1 + np.outer(np.linspace(0, 1, 200), rng.uniform(0, 0.5, 20)))


NOISES = {
    "a wandering load": _load,
    "that, with a daily cycle": _daily,
    "throughputs, gaps and late starts": _ragged,
    "each grows at its own rate": _growing,
    "two series": partial(runner, p=2),
    "three series": partial(runner, p=3),
    "200 series of 20 rows": partial(runner, n=20, p=200),
    "independent, AR 0.3": lambda rng: 1 + 0.02 * _each(ar(0.3), rng, 200, 50),
    "independent, a daily cycle": lambda rng: (
        1 + 0.3 * np.sin(np.arange(240) * np.pi / 12)[:, None] + rng.normal(0, 0.02, (240, 20))
    ),
}
# The share of the series that change (0 is one), by how much, and how many rows before the end.
CHANGES = {
    "no change": (0, 0.0, 0),
    "one series +15%, in the last 3 runs": (0, 0.15, 3),
    "one series +5%": (0, 0.05, 40),
    "a third of them +3%": (1 / 3, 0.03, 40),
    "half of them +25%": (1 / 2, 0.25, 40),
    "three quarters +25%": (3 / 4, 0.25, 40),
    "all of them +15%": (1, 0.15, 40),
}


def by_detect(values, **options):
    table = pa.table({f"s{k}": column for k, column in enumerate(values.T)})
    found = detect(table, column=table.column_names, **options)
    return [(int(change.column[1:]), change.row - 1) for change in found]


def by_otava(values):
    from otava.series import Metric, Series

    data = {k: [None if np.isnan(y) else y for y in own] for k, own in enumerate(values.T.tolist())}
    series = Series("", None, list(range(len(values))), {k: Metric() for k in data}, data, {})
    found = series.analyze().change_points
    return [(k, change.index) for k in data for change in found[k]]


def _detectors():
    own = {"`detect`": by_detect, "`--shared none`": partial(by_detect, shared="none")}
    return own | ({"Otava": by_otava} if find_spec("otava") else {})


def _scores(noise: str | None, change: tuple[float, float, int], name: str) -> str:
    """Give the share of boards with a report; or that with a hit, and the reports' false share."""
    warnings.simplefilter("ignore")
    rng = np.random.default_rng([SEED, zlib.crc32(repr((noise, change)).encode())])
    (share, size, ago), hits, wrong = change, [], []
    for _ in range(RUNS // 4 if name == "Otava" else RUNS // 2 if noise else RUNS):
        values = 100 * NOISES.get(noise, runner)(rng)
        (n, p), row = values.shape, len(values) - min(ago, len(values) // 2)
        members = rng.permutation(p)[: max(round(share * p), 1) * bool(size)]
        values[row:, members] *= 1 + size
        found = _detectors()[name](values)
        hits.append(any(k in members and abs(at - row) <= min(n - row - 2, 5) for k, at in found))
        wrong.append(sum(k not in members for k, _ in found) / max(len(found), 1))
    return f"{np.mean(hits):.0%} / {np.mean(wrong):.0%}" if size else f"{np.mean(wrong):.0%}"


def board() -> None:
    names = list(_detectors())
    print("" if "Otava" in names else "Otava is left out: it is not installed.")
    with ProcessPoolExecutor() as pool:
        rows = {
            title: [pool.submit(_scores, None, change, name) for name in names]
            for title, change in CHANGES.items()
        }
        cells = [[title, *(job.result() for job in jobs)] for title, jobs in rows.items()]
        report("A noisy runner: found / wrongly blamed", ["change", *names], cells)
        changes = CHANGES["no change"], CHANGES["one series +5%"], CHANGES["a third of them +3%"]
        rows = {
            noise: [pool.submit(_scores, noise, c, name) for c in changes for name in names[:2]]
            for noise in NOISES
        }
        cells = [[noise, *(job.result() for job in jobs)] for noise, jobs in rows.items()]
        header = [f"{what}, {name}" for what in ("none", "one", "a third") for name in names[:2]]
        report("Other fleets", ["noise", *header], cells)


def speed() -> None:
    warnings.simplefilter("ignore")
    rng, rows, works = np.random.default_rng(0), [], {}
    for n, p in (200, 20), (200, 100), (200, 1000), (200, 10_000), (2000, 20), (20_000, 20):
        values = 100 * runner(rng, n, p)
        values[n // 2 :, : p // 4] *= 1.1
        works = {name: partial(each, values) for name, each in _detectors().items()}
        timers = {
            name: here(work) for name, work in works.items() if name != "Otava" or n * p < 5e4
        }
        times = interleave(timers, 5 if n * p < 10**6 else 1)
        own, alone = times["`detect`"], times["`--shared none`"]
        peak = peak_memory(works["`detect`"]) / 1e6
        rows.append([p, n, own, own / alone, own / times.get("Otava", np.nan), peak])
    header = ["series", "rows", "seconds", "over `--shared none`", "over Otava", "MB"]
    report("A quarter of the series change", header, rows)
