"""`--sampling split`: its level beside plain simulation's, its time, and the waits that it ends."""

import os
import shutil
import tempfile
import tracemalloc
import warnings
from pathlib import Path

import numpy as np

from benchmarks.commands.whole import linearq
from benchmarks.noises import ar
from benchmarks.timing import here, interleave, report
from linearq_cli import lookup, simulate
from linearq_cli.runtime.cache_folder import cache_folder

SEED, RUNS = int(os.environ.get("SEED", 2029)), int(os.environ.get("RUNS", 40_000))
ALPHAS = 0.5, 0.1, 0.05, 0.01
NULLS = [
    {"family": "poisson:mean=1"},
    {"family": "poisson:mean=0.02", "penalty": "log"},
    {"family": "poisson:mean=0.005", "estimate": "mean"},
    {"family": "binomial:prob=0.3"},
    {"family": "binomial:size=10:prob=0.9", "penalty": "log"},
    {"family": "negbin:size=0.5:mean=3", "penalty": "none"},
    {"family": "exponential", "penalty": "log"},
    {"family": "gaussvar"},
    {"family": "gaussvar", "penalty": "none"},
    {"noise": "ar:phi=0.6"},
    {"noise": "ar:phi=0.9", "penalty": "none"},
    {"noise": "ar:phi=0.99"},
    {"noise": "ar:phi=-0.5", "penalty": "log"},
    {"noise": "acf:0.75:0.5:0.25", "penalty": "log"},
]


def levels() -> None:
    """Each cell is the true level of split's threshold over the level that it should have."""
    warnings.simplefilter("ignore")
    rows = []
    for null in NULLS:
        plain = simulate(10**5, RUNS, SEED, None, **null)
        split = simulate(10**5, RUNS, SEED, None, sampling="split", **null)
        shares = (np.mean(plain.samples > split.quantile(a) + 1e-9) / a for a in ALPHAS)
        rows.append([", ".join(null.values()), *(f"{share:.2f}" for share in shares)])
    report(f"n = 1e5, against {RUNS:,} plain replications", ["null", *ALPHAS], rows)
    rows = []
    for penalty in "sqrt", "log", "none":
        for power in 5, 6, 7:
            split = simulate(10**power, RUNS, SEED, None, penalty=penalty, sampling="split")
            shipped = [lookup(10**power, alpha, penalty=penalty) for alpha in ALPHAS]
            shares = (f"{row.alpha / split.p_value(row.quantile):.2f}" for row in shipped)
            rows.append([penalty, f"1e{power}", shipped[0].reps, *shares])
    report("Gaussian, against the shipped rows", ["penalty", "n", "their reps", *ALPHAS], rows)


def _width(simulation) -> float:
    row = simulation.row(0.05)
    return row.ci_high - row.ci_low


def speed() -> None:
    """Plain sampling is timed on a few replications. Its interval's width hardly depends on n."""
    rows = []
    for penalty in "sqrt", "log", "none":
        wanted = np.mean([_width(simulate(10**4, seed=s, penalty=penalty)) for s in range(20)])
        reps = 5000
        while _width(simulate(10**8, reps, penalty=penalty, sampling="split")) > wanted:
            reps *= 2
        timers = {
            "plain": here(lambda p=penalty: simulate(10**8, 4, penalty=p), 4 / 5000),
            "split": here(
                lambda p=penalty, r=reps: simulate(10**8, r, penalty=p, sampling="split")
            ),
        }
        plain, split = interleave(timers, 3).values()
        rows.append([penalty, plain, reps, split, plain / split])
    header = [
        "penalty",
        "5,000 plain, seconds",
        "split replications",
        "seconds",
        "plain over split",
    ]
    report("n = 1e8, for an equally wide interval at alpha 0.05", header, rows)
    sizes = {f"1e{power}": 10**power for power in (7, 9, 11, 12)}
    timers = {name: here(lambda n=n: simulate(n, sampling="split")) for name, n in sizes.items()}
    tracemalloc.start()
    simulate(10**12, sampling="split")
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    report("5,000 replications, seconds", [*sizes, "MB"], [[*interleave(timers, 3).values(), peak]])


def _series(rng, n: int) -> dict:
    """Give a series for each family, and for each other option the same Gaussian one."""
    gaussian = rng.normal(size=n)
    return {
        "--family gauss": gaussian,
        "--family gaussvar": gaussian,
        "--family poisson": rng.poisson(3, n),
        "--family binomial:size=10": rng.binomial(10, 0.3, n),
        "--family negbin:size=2": rng.negative_binomial(2, 0.4, n),
        "--family exponential": rng.exponential(size=n),
        "--family gamma:shape=2": rng.gamma(2, size=n),
        "--noise ar:phi=0.6": ar(0.6)(rng, n),
        "--noise acf:0.5": np.convolve(rng.normal(size=n + 1), [0.5**0.5] * 2, "valid"),
        "--noise auto": gaussian,
        "--noise unequal": gaussian,
        "--quantile 0.3": gaussian,
        "--trend linear": gaussian,
    }


def _afresh(line: str, samples: Path):
    """Time a command whose code is compiled, but whose samples are not cached."""
    timer = linearq(line, LINEARQ_CACHE=str(samples.parent))

    def run() -> float:
        shutil.rmtree(samples, ignore_errors=True)
        return timer()

    return run


def _pairs(option: str, file: str, n: int):
    """Yield each command with its default threshold, and the same with none to find."""
    given = ",".join(["30"] * (n.bit_length() - 1)) if "unequal" in option else "1.6"
    yield f"segment {file} {option}", f"segment {file} {option} --threshold {given}"
    line = f"stat {file} {option} {'--sd' if 'gaussvar' in option else '--mean'} auto"
    yield f"{line} --alpha 0.05", line


def cliffs() -> None:
    """`detect` and FDRSeg simulate nothing at any n, so they have no threshold to wait for."""
    rng, rows = np.random.default_rng(0), {}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "kernels").symlink_to(cache_folder("kernels"))
        for n in 10**6, 11 * 10**6:
            for option, y in _series(rng, n).items():
                np.save(file := f"{folder}/y.npy", y)
                for lines in _pairs(option, file, n):
                    timers = {
                        k: _afresh(line, Path(folder, "samples-1")) for k, line in enumerate(lines)
                    }
                    default, given = interleave(timers, 3 if n == 10**6 else 1).values()
                    rows.setdefault(option, []).append(default / given)
    header = ["option", "`segment`, 1e6", "`stat`, 1e6", "`segment`, 1.1e7", "`stat`, 1.1e7"]
    title = "A whole command's time, over that with its threshold given"
    report(title, header, [[f"`{option}`", *ratios] for option, ratios in rows.items()])
