"""The power that `power` promises, beside that of the tests on series that NumPy draws."""

import subprocess
import warnings

import numpy as np

from benchmarks.noises import NOISES, OTHER_NOISES, ar
from benchmarks.timing import LINEARQ, here, interleave, report
from linearq import InputError, detect, power, read, stat


def _gauss(rng, level):
    return rng.normal(level)


# The keywords of `power`, those of the test that they stand for, the level, and a way to draw.
SETTINGS = {
    "gauss": ({}, {"mean": "auto", "sd": 1}, 0, _gauss),
    "gauss, level known": ({"estimate": "none"}, {"mean": 0, "sd": 1}, 0, _gauss),
    "gauss, sd estimated": ({"estimate": "mean,sd"}, {"mean": "auto", "sd": "auto"}, 0, _gauss),
    "gauss, dyadic lengths": (
        {"intervals": "dyalen"},
        {"mean": "auto", "sd": 1, "intervals": "dyalen"},
        0,
        _gauss,
    ),
    "gauss, AR 0.5": (
        {"noise": "ar:phi=0.5"},
        {"mean": "auto", "sd": 1, "noise": "ar:phi=0.5"},
        0,
        lambda rng, level: level + ar(0.5)(rng, level.size),
    ),
    "gauss, unequal": ({"noise": "unequal"}, {"mean": "auto", "noise": "unequal"}, 0, _gauss),
    "gaussvar": (
        {"family": "gaussvar:sd=2"},
        {"family": "gaussvar", "sd": "auto"},
        2,
        lambda rng, level: rng.normal(0, level),
    ),
    "poisson": (
        {"family": "poisson:mean=3"},
        {"family": "poisson", "mean": "auto"},
        3,
        lambda rng, level: rng.poisson(level),
    ),
    "poisson, rare": (
        {"family": "poisson:mean=0.1"},
        {"family": "poisson", "mean": "auto"},
        0.1,
        lambda rng, level: rng.poisson(level),
    ),
    "binomial": (
        {"family": "binomial:size=10:prob=0.2"},
        {"family": "binomial:size=10", "mean": "auto"},
        0.2,
        lambda rng, level: rng.binomial(10, level),
    ),
    "negbin": (
        {"family": "negbin:size=4:mean=5"},
        {"family": "negbin:size=4", "mean": "auto"},
        5,
        lambda rng, level: rng.negative_binomial(4, 4 / (4 + level)),
    ),
    "exponential": (
        {"family": "exponential:mean=2"},
        {"family": "exponential", "mean": "auto"},
        2,
        lambda rng, level: rng.exponential(level),
    ),
    "gamma": (
        {"family": "gamma:shape=3:mean=2"},
        {"family": "gamma:shape=3", "mean": "auto"},
        2,
        lambda rng, level: rng.gamma(3, level / 3),
    ),
}


def _step(n, length, size):
    return size * (np.arange(n) >= n - length)


def rejected(name, plan, alpha=0.05, reps=3000):
    """The share of series with the plan's step in which `stat` rejects."""
    _, keywords, level, draw = SETTINGS[name]
    rng, levels = np.random.default_rng(11), level + _step(plan.n, plan.length, plan.step)
    y = np.concatenate([draw(rng, levels) for _ in range(reps)])
    series = list(read(_frame(y, plan.n), "y", "k"))
    rows = stat(series, alpha, adjust="none", **keywords)  # a series may have one for each length
    return len({row.group for row in rows if row.reject}) / reps


def _frame(y, n):
    import pyarrow as pa

    return pa.table({"y": y, "k": np.arange(y.size) // n})


def _percent(*shares):
    return " / ".join(f"{100 * share:.1f}" for share in shares)


def of_stat(names=SETTINGS):
    warnings.simplefilter("ignore")

    def pair(name, alpha=0.05, **question):
        try:
            (plan,) = power(alpha=alpha, **question, **SETTINGS[name][0])
        except InputError:
            return "out of reach"
        return _percent(plan.power, rejected(name, plan, alpha))

    questions = {"n": 100}, {"n": 100, "length": 5}, {"n": 40, "length": 10, "power": 0.5}
    report(
        "Promised / simulated power of `stat`, in percent, from 3,000 series each",
        ["setting", "half of 100 rows", "last 5 of 100", "last 10 of 40"],
        ([name, *(pair(name, **question) for question in questions)] for name in names),
    )
    sizes = (6, 3), (20, 1), (20, 19), (300, 2), (300, 150), (3000, 30), (3000, 1500)
    aims = (0.05, 0.2), (0.05, 0.5), (0.05, 0.95), (0.3, 0.6), (1e-4, 0.8)
    for name in "gauss", "gauss, level known":
        report(
            f"The same for {name}, which is not simulated whole",
            ["n", "length", *(f"alpha {alpha:g}" for alpha, _ in aims)],
            (
                [n, length, *(pair(name, a, n=n, length=length, power=p) for a, p in aims)]
                for n, length in sizes
            ),
        )


def detected(noise, plan, reps=300):
    """The share of new series in which `detect` reports a rise in the right part."""
    rng, count, place = np.random.default_rng(12), 0, plan.n - plan.length
    for _ in range(reps):
        changes = detect(100 + noise(rng, plan.n) + _step(plan.n, plan.length, plan.step))
        count += any(c.change > 0 and abs(c.row - 1 - place) <= plan.length / 2 for c in changes)
    return count / reps


def of_detect(files=2):
    """A file shows its noise only roughly, so the promise is tried on several of each kind."""
    warnings.simplefilter("ignore")
    kinds = "independent", "AR 0.5", "t3", "lognormal, sigma 0.5", "1% spikes of 10 sd"
    kinds += "sd triples halfway", "rounded to 1 sd", "exponential", "GARCH", "a cycle of 12"

    def cell(noise, n, length):
        histories = (100 + noise(np.random.default_rng([13, k]), n) for k in range(files))
        shares = [100 * detected(noise, power(y, length=length)[0]) for y in histories]
        return f"{np.mean(shares):.0f} ({min(shares):.0f} to {max(shares):.0f})"

    places = (300, 150), (300, 5)
    report(
        f"The power of `detect` where 80% is promised: the mean and the range over {files} files",
        ["noise", *(f"last {length} of {n} rows" for n, length in places)],
        ([k, *(cell((NOISES | OTHER_NOISES)[k], *place) for place in places)] for k in kinds),
    )


def speed():
    def timer(line):
        return here(lambda: subprocess.run(LINEARQ + line.split(), capture_output=True, check=True))

    lines = "lookup --n 200", "power --n 200", "power --step 0.01", "power --n 200 --family poisson"
    times = interleave({line: timer(line) for line in lines})
    rows = ([line, seconds, seconds / times[lines[0]]] for line, seconds in times.items())
    report("Whole commands", ["command", "seconds", "times a lookup"], rows)
