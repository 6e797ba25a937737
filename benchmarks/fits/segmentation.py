"""`segment`: against stepR and Python's fastest, and as n grows."""

import warnings
from functools import partial
from importlib.util import find_spec
from itertools import product

import numpy as np

from benchmarks.detection.speed import fleet
from benchmarks.timing import here, in_r, installed_peers, interleave, r, report, send
from linearq_cli import LinearqWarning, segment

THRESHOLD = 1.6
SIGNALS = {
    "no change": lambda t: 0 * t,
    "ten clear changes": lambda t: 3 * (t * 11 // t.size % 2),
    "ten barely detectable changes": lambda t: 13 / np.sqrt(t.size / 11) * (t * 11 // t.size % 2),
    "a change every 100 points": lambda t: 3 * (t // 100 % 2),
}
SMOOTH = {
    "ramp from 0 to 1": lambda t: t / t.size,
    "ramp from 0 to 10": lambda t: 10 * t / t.size,
    "ramp from 0 to 100": lambda t: 100 * t / t.size,
    "ramp of slope 0.001": lambda t: t / 1000,
    "parabola from 0 to 1": lambda t: (t / t.size) ** 2,
    "parabola from 0 to 10": lambda t: 10 * (t / t.size) ** 2,
}


def fit(y: np.ndarray):
    return segment(y, THRESHOLD, sd=1)


def installed_python_peers() -> dict:
    """Every tool estimates what it needs, and uses its own default penalty."""
    peers = {}
    if find_spec("skchange"):
        from skchange.detectors import FPOP

        peers["FPOP"] = lambda y: FPOP().fit(y[:, None]).predict(y[:, None])
    if find_spec("fastcpd"):
        from fastcpd import detect_mean

        peers["fastcpd"] = partial(detect_mean, cp_only=True)
    return peers


def python_peers() -> None:
    warnings.simplefilter("ignore")
    peers = installed_python_peers()
    print(f"\nPython peers found: {', '.join(peers) or 'none; pip install skchange fastcpd'}")
    rng, rows = np.random.default_rng(0), []
    for name, n in product(("ten clear changes", "a change every 100 points"), (10**5, 10**6)):
        y = SIGNALS[name](np.arange(n)) + rng.normal(size=n)
        timers = {"ours": here(partial(segment, y)), "FPOP": None, "fastcpd": None}
        timers |= {peer: here(partial(run, y)) for peer, run in peers.items()}
        ours, *theirs = interleave(timers, 21).values()
        rows.append([name, f"{n:,}", ours, *theirs, ours / np.fmin(*theirs)])
    header = ["signal", "n", "linearq", "FPOP", "fastcpd", "linearq over the faster"]
    report("Seconds", header, rows)
    ys, table = fleet(rng, 1000)
    loop = here(lambda: list(map(peers["FPOP"], ys))) if "FPOP" in peers else None
    ours, theirs = interleave({0: here(partial(segment, table, by="name")), 1: loop}, 11).values()
    header = ["linearq, in one call", "a loop of FPOP", "linearq over that"]
    report("1,000 series of 200 rows, seconds", header, [[ours, theirs, ours / theirs]])


def smooth() -> None:
    warnings.simplefilter("ignore", LinearqWarning)
    rows, sizes = [], (10**4, 10**5, 10**6)
    for name, signal in SMOOTH.items():
        times = interleave({n: here(partial(fit, signal(np.arange(n)))) for n in sizes}, 3)
        rows.append([name, *times.values(), (times[10**6] / times[10**4]) ** 0.5])
    report("No noise, seconds", ["signal", "1e4", "1e5", "1e6", "growth for 10 times n"], rows)


def run() -> None:
    warnings.simplefilter("ignore", LinearqWarning)
    n, rng = 10**5, np.random.default_rng(0)
    y = 3 * (np.arange(n) * 10 // n % 2) + rng.normal(size=n)
    options = f'q = {THRESHOLD}, family = "gauss", sd = 1, intervalSystem = "all", penalty = "sqrt"'
    stepr = in_r("stepR", f"fit <- stepR::stepFit(y, {options})", 1)
    if stepr:
        send("y", y)
    times = interleave({"ours": here(partial(fit, y)), "stepR": stepr}, 3)
    if "stepR" in installed_peers():
        assert r().ask("fit$rightIndex").split() == [str(part.end) for part in fit(y)]
    row = times["ours"], times["stepR"], times["stepR"] / times["ours"]
    report("Ten segments, n = 1e5, seconds", ["linearq", "stepR", "stepR over linearq"], [row])

    rows = []
    for name, signal in SIGNALS.items():
        small, large = (signal(np.arange(n)) + rng.normal(size=(5, n)) for n in (10**5, 10**6))
        timers = {
            n: here(lambda ys=ys: list(map(fit, ys)), len(ys), False)
            for n, ys in enumerate((small, large))
        }
        times, last = interleave(timers, 3), fit(large[0])
        doubtful = sum(part.end_high - part.end_low for part in last) / 10**6
        rows.append(
            [name, times[0], times[1], times[1] / times[0], len(last) - 1, f"{doubtful:.0%}"]
        )
    header = ["signal", "1e5", "1e6", "growth", "changes found", "points within limits"]
    report("Seconds, as the mean of five series", header, rows)
