"""`watch`: its false alarms, its delays and its time, beside changepoint_online and river."""

import os
import pickle
import warnings
import zlib
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib.util import find_spec

import numpy as np
import pyarrow

from benchmarks import signals
from benchmarks.noises import ar
from benchmarks.timing import here, interleave, report
from linearq_cli import Watcher, detect, simulate, watch


def _counts(mean):
    return lambda rng, n: rng.poisson(mean, n).astype(float)


def _scaled(level, sd, phi=0.0):
    return lambda rng, n: level + sd * ar(phi)(rng, n)


def _waits(scale):
    return lambda rng, n: rng.gamma(3, scale, n)


SEED, RUNS = int(os.environ.get("SEED", 2031)), int(os.environ.get("RUNS", 100))
HORIZON, STEPS = 10_000, (0.25, 0.5, 1, 2, 4)
SPIKY = "Gaussian", "AR 0.9", "season", "Poisson, mean 3", "lognormal", "t3"
QUIET = signals.QUIET | signals.FRESH_QUIET | signals.HARD_QUIET

# The values before a step and after it, and its size. The last three were added after tuning.
GROWING = {
    "Poisson, mean 0.01 to 0.2": (_counts(0.01), _counts(0.2), 0.19),
    "Poisson, mean 0 to 20": (_counts(0), _counts(20), 20),
    "Gaussian, sd 1 to 4, step 20": (_scaled(0, 1), _scaled(20, 4), 20),
    "AR 0.7, sd 1 to 5, step 40": (_scaled(0, 1, 0.7), _scaled(40, 5, 0.7), 40),
    "gamma of shape 3, times 8": (_waits(1), _waits(8), 21),
    "Poisson, mean 2 to 12": (_counts(2), _counts(12), 10),
}


def _rng(name: str):
    warnings.simplefilter("ignore")
    return np.random.default_rng([SEED, zlib.crc32(name.encode())])


def _noise_row(name: str) -> list[str]:
    """The step is twice the sd of the noise, and comes after 2,000 rows."""
    rng, draw = _rng(name), QUIET[name]
    false = [len(Watcher().update(draw(rng, HORIZON))) > 0 for _ in range(RUNS)]
    delays, held = [], []
    for _ in range(RUNS // 4):
        y = draw(rng, 3000)
        step = 2 * (
            1
            if "season" in name or name == "trend"
            else np.diff(np.quantile(y, [0.16, 0.84]))[0] / 2 or y.std()
        )
        alarms = [
            a for a in Watcher().update(y + step * (np.arange(3000) >= 2000)) if a.alarm > 2000
        ]
        delays.append(alarms[0].alarm - 2000 if alarms else np.inf)
        held += [
            (a.change_low <= step <= a.change_high, a.row_low <= 2001 <= a.row_high)
            for a in alarms[:1]
        ]
    shares = np.mean(false), np.mean(np.isinf(delays)), *np.mean(held or [(0, 0)], axis=0)
    return [name, f"{np.median(delays):.0f}", *(f"{share:.1%}" for share in shares)]


def _growing_row(name: str) -> list[str]:
    """After 2,000 rows, the step lasts for 1,000 more, or else for 30."""
    rng, (old, new, step), firsts, counts, ends = _rng(name), GROWING[name], [], [], []
    for _ in range(RUNS // 4):
        y = np.append(old(rng, 2000), new(rng, 1000))
        alarms = [a for a in Watcher().update(y) if a.alarm > 2000]
        firsts, counts = firsts + alarms[:1], [*counts, len(alarms)]
        brief = Watcher().update(np.append(y[:2030], old(rng, 1000)))
        ends.append(any(a.alarm > 2030 and a.change < 0 for a in brief))
    held = [a.change_low <= step <= a.change_high for a in firsts]
    shares = np.equal(counts, 0), np.greater(counts, 1), held, ends
    return [name, *(f"{np.mean(share):.0%}" for share in shares)]


def _spike_row(name: str) -> list[str]:
    """The dip is of one row, after 2,000 rows or else in the middle of 1,000."""
    rng, draw, found = _rng(name), QUIET[name], []
    for _ in range(RUNS // 2):
        y, row = draw(rng, HORIZON), []
        for tool, part, at in (watch, y, 2000), (detect, y[:1000], 500):
            row.append(bool(list(tool(part, kind="spike"))))
            for size in 6, 12:
                dipped = part[:2100] - size * y.std() * (np.arange(2100) == at)[: part.size]
                row.append(at + 1 in [each.row for each in tool(dipped, kind="spike")])
        found.append(row)
    return [name, *(f"{share:.0%}" for share in np.mean(found, axis=0))]


def _fleet_alarms(run: int) -> bool:
    rng, kinds = _rng(f"fleet {run}"), ["Gaussian", "AR 0.5", "t3", "Poisson, mean 3"]
    fleet = {f"s{k}": QUIET[kinds[k % 4]](rng, HORIZON) for k in range(100)}
    return any(watch(pyarrow.table(fleet), overall=True))


def false_alarms() -> None:
    header = ["noise", "median delay", "a false alarm", "missed", "size held", "place held"]
    with ProcessPoolExecutor() as pool:
        report("The noise is learnt", header, pool.map(_noise_row, QUIET))
        header = ["values", "missed", "several alarms", "size held", "end of 30 rows seen"]
        report("The noise grows with the step", header, pool.map(_growing_row, GROWING))
        header = [f"{tool}: {what}" for tool in ("watch", "detect") for what in ("false", 6, 12)]
        report("Spikes of so many sds", ["noise", *header], pool.map(_spike_row, SPIKY))
        alarmed = np.mean(list(pool.map(_fleet_alarms, range(RUNS // 4))))
        report("With --overall", ["fleets of 100 quiet series with an alarm"], [[f"{alarmed:.0%}"]])
    plain = simulate(10**6, 20 * RUNS, SEED, None, intervals="online").samples
    shares = [np.mean(plain > Watcher(alpha=a, horizon=10**6).threshold) for a in (0.2, 0.05)]
    report("The true level at a horizon of 1e6", ["alpha 0.2", "alpha 0.05"], [shares])


def _ours(y, **options) -> int:
    alarms = Watcher(**options).update(y)
    return alarms[0].alarm if alarms else 0


def _focus(y, threshold: float) -> int:
    from changepoint_online import Focus, Gaussian

    detector = Focus(Gaussian())
    for row, value in enumerate(y.tolist(), 1):
        detector.update(value)
        if detector.statistic() > threshold:
            return row
    return 0


def _river(name: str, y, knob: float) -> int:
    from river import drift

    detector = (
        drift.ADWIN(np.exp(-knob), clock=1)
        if name == "ADWIN"
        else drift.PageHinkley(delta=0.25, threshold=knob, alpha=1.0)
    )
    for row, value in enumerate(y.tolist(), 1):
        detector.update(value)
        if detector.drift_detected:
            return row
    return 0


def _calibrated(detector, low: float, high: float, runs: int):
    """Set a peer's knob, by bisection, so that 5% of these null series raise an alarm."""
    quiet = _rng("knob").normal(size=(runs, HORIZON))
    for _ in range(8):
        knob = (low + high) / 2
        alarmed = np.array([detector(y, knob) > 0 for y in quiet])
        if alarmed.sum() > 0.05 * runs:
            low, quiet = knob, quiet[alarmed]
        else:
            high = knob
    return partial(detector, knob=high)


def _delay_row(job) -> list:
    name, before = job
    detector, runs = {
        "`watch --sd 1`": lambda: (partial(_ours, sd=1), 4 * RUNS),
        "`watch`": lambda: (_ours, 4 * RUNS),
        "changepoint_online": lambda: (partial(_focus, threshold=Watcher().threshold), RUNS // 2),
        "ADWIN": lambda: (_calibrated(partial(_river, name), 0.01, 12, 2 * RUNS), RUNS),
        "Page-Hinkley": lambda: (_calibrated(partial(_river, name), 8, 40, 2 * RUNS), RUNS),
    }[name]()
    rng, row = _rng("delays"), [name, f"{before:,}"]
    for step in STEPS:
        ys = (
            rng.normal(size=before + 3000) + step * (np.arange(before + 3000) >= before)
            for _ in range(runs)
        )
        alarms = [detector(y) or y.size for y in ys]
        row.append(float(np.mean([alarm - before for alarm in alarms if alarm > before])))
    return row


def _installed(*names: str) -> list[str]:
    for name in names:
        if not find_spec(name):
            print(f"\n{name} is left out: it is not installed.")
    return list(filter(find_spec, names))


def delays() -> None:
    """The peers are told the sd. A step that is missed for 3,000 rows counts as that delay."""
    found = [] if os.environ.get("ALONE") else _installed("changepoint_online", "river")
    peers = ["ADWIN", "Page-Hinkley"] * ("river" in found) + ["changepoint_online"] * (
        "changepoint_online" in found
    )
    jobs = [(name, 5000) for name in peers]
    jobs += [(name, n) for n in (5000, 1000, 200) for name in ("`watch --sd 1`", "`watch`")]
    with ProcessPoolExecutor() as pool:
        header = ["detector", "rows before", *(f"{step} sd" for step in STEPS)]
        report("The mean delay, in rows", header, pool.map(_delay_row, jobs))


def _one_by_one(values: list[float], **options) -> None:
    update = Watcher(**options).update
    for value in values:
        update(value)


def speed() -> None:
    """The threshold is one that the noise does not reach, so that every tool takes every row."""
    y, quiet = np.random.default_rng(0).normal(size=10**6), {"threshold": 25}
    few = y[:50_000]
    peer = _installed("changepoint_online") and here(partial(_focus, few, 25), few.size)
    timers = {
        "changepoint_online": peer or None,
        "an array, with `sd`": here(lambda: Watcher(sd=1, **quiet).update(y), y.size),
        "an array, noise learnt": here(lambda: Watcher(**quiet).update(y), y.size),
        "one value at a time, with `sd`": here(
            partial(_one_by_one, few.tolist(), sd=1, **quiet), few.size
        ),
        "one value at a time, noise learnt": here(
            partial(_one_by_one, few.tolist(), **quiet), few.size
        ),
    }
    times = interleave(timers)
    rows = [[name, 1e9 * time, times["changepoint_online"] / time] for name, time in times.items()]
    report("For each row", ["use", "nanoseconds", "changepoint_online over this"], rows)

    rows, index = [], np.arange(10**6)
    for name, signal in (
        ("noise", lambda t: y),
        ("a curve with no noise", lambda t: (t / 2e10) ** 2),
    ):
        watcher, sizes = Watcher(sd=1, threshold=1e4), []
        timer = here(lambda w=watcher, s=signal: w.update(s(w.rows + index)), index.size, False)
        times = [(timer(), sizes.append(len(pickle.dumps(watcher))))[0] for _ in range(1000)]
        rows.append([name, 1e9 * np.mean(times), max(sizes[:10]) / 1e3, max(sizes) / 1e3])
    report("1e9 rows, with `sd`", ["series", "nanoseconds", "kB in the first 1e7", "in all"], rows)
