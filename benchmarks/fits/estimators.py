"""FDRSeg, H-SMUCE and the `weights` penalty: beside their R packages, and as n grows."""

import tracemalloc
import warnings
from functools import partial

import numpy as np

from benchmarks.fits.segmentation import SIGNALS, SMOOTH
from benchmarks.null.replication import ours
from benchmarks.timing import here, in_r, interleave, r, report, send
from linearq_cli import LinearqWarning, lookup, segment
from linearq_cli.fits.estimators.fdrseg.local_quantiles import local_quantiles
from linearq_cli.thresholds.calibration import Calibration

FITS = {
    "FDRSeg": partial(segment, estimator="fdrseg", sd=1),
    "H-SMUCE": partial(segment, noise="unequal"),
}


def _ten_segments(n: int) -> np.ndarray:
    return 3 * (np.arange(n) * 10 // n % 2) + np.random.default_rng(0).normal(size=n)


def beside_r() -> None:
    """Both sides of a fit get the same thresholds, and must find the same ends."""
    warnings.simplefilter("ignore", LinearqWarning)
    rows, n = [], 10**5
    for name, options, family, system in (
        ("`weights`", {"penalty": "weights"}, "gauss", "dyaLen"),
        ("H-SMUCE", {"noise": "unequal"}, "hsmuce", "dyaPar"),
    ):
        given = f'family = "{family}", intervalSystem = "{system}", output = "vector"'
        peer = in_r("stepR", f"stepR::monteCarloSimulation({n}, 30, {given})", 30 * n)
        mine, theirs = interleave({0: ours(n, **options), 1: peer}).values()
        rows.append([f"{name} replication", "1e5", mine * n, "stepR", theirs * n, theirs / mine])
    for name, power, package, call, field in (
        ("H-SMUCE", 5, "stepR", 'stepFit(y, q = q, family = "hsmuce")', "rightIndex"),
        ("FDRSeg", 4, "FDRSeg", "fdrseg(y, q = q, sd = 1)", "left"),
    ):
        y = _ten_segments(10**power)
        q = np.array([row.quantile for row in lookup(y.size, 0.1, noise="unequal")])
        if name == "FDRSeg":
            q = local_quantiles(Calibration(None, None, None, None), y.size, 0.1)
        if peer := in_r(package, f"fit <- {package}::{call}", 1):
            send("y", y)
            send("q", q)
        mine, theirs = interleave({0: here(partial(FITS[name], y, q)), 1: peer}, 3).values()
        if peer:
            found = [part.start if field == "left" else part.end for part in FITS[name](y, q)]
            assert list(map(float, r().ask(f"fit${field}").split())) == found
        rows.append([f"{name} fit", f"1e{power}", mine, package, theirs, theirs / mine])
    header = "Work", "n", "linearq, seconds", "Peer", "Peer, seconds", "Peer's time over linearq's"
    report("One core", header, rows)


def _bytes_per_point(fit, y: np.ndarray) -> float:
    tracemalloc.start()
    fit(y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / y.size


def growth() -> None:
    warnings.simplefilter("ignore", LinearqWarning)
    rng, rows = np.random.default_rng(1), []
    for method, fit in FITS.items():
        fit(_ten_segments(100))
        for name, signal in SIGNALS.items():
            ys = [signal(np.arange(n)) + rng.normal(size=(5, n)) for n in (10**5, 10**6)]
            timers = {
                k: here(lambda data=data, fit=fit: list(map(fit, data)), len(data), False)
                for k, data in enumerate(ys)
            }
            short, long = interleave(timers, 3).values()
            memory = " and ".join(f"{_bytes_per_point(fit, data[0]):.0f}" for data in ys)
            rows.append([method, name, short, long, long / short, memory])
    header = "Method", "Signal", "Seconds at 1e5", "Seconds at 1e6", "Growth", "Bytes a point"
    report("The mean of five series", header, rows)
    ramps = {n: SMOOTH["ramp from 0 to 1"](np.arange(n)) for n in (1000, 10_000)}
    timers = {n: here(partial(FITS["FDRSeg"], y)) for n, y in ramps.items()}
    short, long = interleave(timers, 9).values()
    header = "Seconds at 1e3", "Seconds at 1e4", "Growth"
    report("FDRSeg on a ramp with no noise", header, [[short, long, long / short]])
