"""`segment`: against stepR, and as n grows."""

import tempfile
from functools import partial

import numpy as np

from benchmarks.timing import here, in_r, installed_peers, interleave, r, report
from linearq_cli import segment

THRESHOLD = 1.6
SIGNALS = {
    "no change": lambda t: 0 * t,
    "ten clear changes": lambda t: 3 * (t * 11 // t.size % 2),
    "ten barely detectable changes": lambda t: 13 / np.sqrt(t.size / 11) * (t * 11 // t.size % 2),
    "a change every 100 points": lambda t: 3 * (t // 100 % 2),
}


def fit(y: np.ndarray):
    return segment(y, THRESHOLD, sd=1)


def run() -> None:
    n, rng = 10**5, np.random.default_rng(0)
    y = 3 * (np.arange(n) * 10 // n % 2) + rng.normal(size=n)
    options = f'q = {THRESHOLD}, family = "gauss", sd = 1, intervalSystem = "all", penalty = "sqrt"'
    stepr = in_r("stepR", f"fit <- stepR::stepFit(y, {options})", 1)
    with tempfile.NamedTemporaryFile() as file:
        y.tofile(file.name)
        if stepr:
            r().ask(f'length(y <- readBin("{file.name}", "double", {n}))')
    times = interleave({"ours": here(partial(fit, y)), "stepR": stepr}, 3)
    if "stepR" in installed_peers():
        assert r().ask("fit$rightIndex").split() == [str(part.end) for part in fit(y)]
    row = times["ours"], times["stepR"], times["stepR"] / times["ours"]
    report("Ten segments, n = 1e5, seconds", ["linearq", "stepR", "ratio"], [row])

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
