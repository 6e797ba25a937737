"""Quantiles, straight pieces and rows of unequal size: errors of both kinds, and time."""

import os
import tracemalloc
import warnings
import zlib
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib.util import find_spec

import numpy as np

from benchmarks.fits.segmentation import SIGNALS
from benchmarks.noises import ar
from benchmarks.timing import here, in_r, interleave, report, send
from linearq_cli import detect, segment, stat

SEED, RUNS, N = int(os.environ.get("SEED", 2028)), int(os.environ.get("RUNS", 1000)), 1000


def _quantile(share, noise):
    return lambda rng, shift: (shift + noise(rng, shift.size), {"quantile": share})


def _lines(noise):
    def draw(rng, shift):
        rows = np.arange(shift.size)
        return rows / 3 + shift.cumsum() / 100 + noise(rng, shift.size), {"trend": "linear"}

    return draw


def _sized(kind, sizes, level=0.02, extra=lambda rng, n: 0.0):
    """A shift is in units of the level, and `extra` is noise on the level's logarithm."""

    def draw(rng, shift):
        size = sizes(rng, shift.size)
        levels = level * (1 + shift) * np.exp(extra(rng, shift.size))
        if kind == "errors":
            return rng.normal(levels, size**-0.5), {kind: size**-0.5}
        size = np.ceil(size) if kind == "trials" else size
        y = (
            rng.poisson(size * levels)
            if kind == "exposure"
            else rng.binomial(size.astype(int), levels)
        )
        return y, {kind: size}

    return draw


def _lognormal(median, sigma):
    return lambda rng, n: median * np.exp(sigma * rng.normal(size=n))


def _white(rng, n):
    return rng.normal(size=n)


def _cauchy(rng, n):
    return rng.standard_cauchy(n) * np.where(np.arange(n) < n / 4, 10, 1)


def _slow(rng, n):
    return ar(0.7)(rng, n)


def _wobble(rng, n):
    return 0.2 * _slow(rng, n)


# Each has the shift whose power is measured.
MODELS = {
    "0.5 quantile, Gaussian": (_quantile(0.5, _white), 0.5),
    "0.5 quantile, Cauchy whose scale falls tenfold": (_quantile(0.5, _cauchy), 1.0),
    "0.5 quantile, Poisson counts of mean 2": (_quantile(0.5, lambda rng, n: rng.poisson(2, n)), 1),
    "0.95 quantile, lognormal": (_quantile(0.95, _lognormal(1, 0.5)), 1.5),
    "0.01 quantile, Gaussian": (_quantile(0.01, _white), 2.0),
    "0.5 quantile, AR 0.7": (_quantile(0.5, _slow), 1.0),
    "0.9 quantile, AR 0.7": (_quantile(0.9, _slow), 1.5),
    "lines, Gaussian": (_lines(_white), 0.4),
    "lines, rounded to 1 sd": (_lines(lambda rng, n: _white(rng, n).round()), 0.4),
    "exposure, sigma 1, median count 10": (_sized("exposure", _lognormal(500, 1)), 0.1),
    "exposure, sigma 2.5, median count 0.02": (_sized("exposure", _lognormal(1, 2.5)), 1.0),
    "exposure that grows 1,000-fold": (
        _sized("exposure", lambda _, n: np.geomspace(1, 1e3, n)),
        0.7,
    ),
    "exposure, overdispersed, AR 0.7": (_sized("exposure", _lognormal(500, 1), 0.02, _wobble), 0.3),
    "trials, sigma 1, median count 10": (_sized("trials", _lognormal(500, 1)), 0.1),
    "trials, sigma 2.5, median count 0.04": (_sized("trials", _lognormal(2, 2.5)), 0.7),
    "errors, sigma 0.5": (_sized("errors", _lognormal(1, 1), 1.0), 0.3),
    "errors, sigma 1.5": (_sized("errors", _lognormal(1, 3), 1.0), 0.1),
}


def _row(name: str) -> list[str]:
    warnings.simplefilter("ignore")
    (draw, shift), rng = MODELS[name], np.random.default_rng([SEED, zlib.crc32(name.encode())])
    quiet = [draw(rng, np.zeros(N)) for _ in range(RUNS)]
    moved = [draw(rng, shift * (np.arange(N) >= N // 2)) for _ in range(RUNS // 2)]
    fits, changes = ([tool(y, **o) for y, o in moved] for tool in (segment, detect))
    shares = (
        [len(segment(y, **options)) > 1 for y, options in quiet],
        [len(fit) == 2 for fit in fits],
        [stat(y, 0.05, **options).reject for y, options in quiet],
        [len(detect(y, **options)) > 0 for y, options in quiet[: RUNS // 2]],
        [len(found) == 1 for found in changes],
        [
            found[0].row_low <= N // 2 + 1 <= found[0].row_high
            for found in changes
            if len(found) == 1
        ],
    )
    return [name, f"{shift:g}", *(f"{np.mean(share):.1%}" for share in shares)]


def study() -> None:
    header = ["model", "shift", "`segment`: false", "right count", "`stat`: false"]
    header += ["`detect`: false", "right count", "place within limits"]
    with ProcessPoolExecutor() as pool:
        report(f"Series of {N:,} rows", header, pool.map(_row, MODELS))


def _problem(name: str, signal: str, n: int):
    """Return a series, the model's options, and those of the plain fit of equal rows."""
    rng, shift = np.random.default_rng(n), SIGNALS[signal](np.arange(n)).astype(float)
    if name.startswith("quantile"):
        return 1.3 * shift + _white(rng, n), {"quantile": float(name.split()[1])}, {}
    if name == "trend":
        return 2 * shift + np.arange(n) / 100 + _white(rng, n), {"trend": "linear"}, {}
    sizes = np.ceil(_lognormal(100, 1)(rng, n))
    if name == "errors":
        return shift + _white(rng, n) * (165 / sizes) ** 0.5, {name: (165 / sizes) ** 0.5}, {}
    y = rng.binomial(sizes.astype(int), 0.1 + 0.025 * shift)
    return y, {name: sizes}, {"family": "poisson" if name == "exposure" else "binomial:size=165"}


def _plain_twin(signal: str, n: int, options: dict) -> np.ndarray:
    rng, shift = np.random.default_rng(n), SIGNALS[signal](np.arange(n))
    return rng.binomial(165, 0.1 + 0.025 * shift) if options else shift + _white(rng, n)


def _bytes_per_row(work, n: int) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / n


def speed() -> None:
    warnings.simplefilter("ignore")
    rows, sizes = [], (10**5, 10**6)
    for name in "quantile 0.5", "quantile 0.95", "trend", "exposure", "trials", "errors":
        for signal in SIGNALS:
            problems = [_problem(name, signal, n) for n in sizes]
            fits, plain = (
                [partial(segment, y, **options) for y, options, _ in problems],
                problems[1][2],
            )
            timers = [*fits, partial(segment, _plain_twin(signal, sizes[1], plain), **plain)]
            short, long, twin = interleave(dict(enumerate(map(here, timers))), 3).values()
            memory = map(_bytes_per_row, fits, sizes)
            rows.append([name, signal, long, long / short, long / twin, *memory])
    header = ["model", "signal", "seconds", "over n = 1e5", "over the plain fit"]
    report("`segment` at n = 1e6", [*header, "bytes a row, 1e5", "1e6"], rows)

    y, options, _ = _problem("quantile 0.5", "ten clear changes", 10**4)
    if mqs := in_r("mqs", "mqs::mqse(y, beta = 0.5, q = 1)", 1):
        send("y", y)
    pairs = {"`--quantile`, mqs": (here(partial(segment, y, 1.0, **options)), mqs)}
    y, options, _ = _problem("trend", "ten clear changes", 10**4)
    pairs["`--trend linear`, PELT"] = here(partial(segment, y, **options)), _pelt(y)
    rows = []
    for name, (ours, peer) in pairs.items():
        mine, theirs = interleave({0: ours, 1: peer}, 3).values()
        rows.append([name, mine, theirs, theirs / mine])
    report("Ten clear changes, n = 1e4", ["fit", "seconds", "peer", "peer over linearq"], rows)


def _pelt(y):
    if not find_spec("skchange"):
        print("\nPELT is left out: skchange is not installed.")
        return None
    from skchange.detectors import PELT
    from skchange.interval_scorers import LinearTrendCost

    return here(lambda: PELT(LinearTrendCost()).fit(y[:, None]).predict(y[:, None]))
