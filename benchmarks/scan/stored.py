"""`statistic` on given data: Algorithm 1 alone, and inputs that are hard to prune."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.null.replication import linearq_in_r
from benchmarks.timing import Timer, here, in_r, interleave, report
from linearq_cli import statistic

PENALTIES = "sqrt", "log", "none"


def hard_inputs(n: int) -> Iterator[tuple[str, str, np.ndarray]]:
    t, rng = np.arange(n), np.random.default_rng(0)
    outlier = np.where(t == n // 3, 1e12, 0)
    yield "zeros", "gauss", np.zeros(n)
    yield "constant", "gauss", np.full(n, 0.3)
    yield "trend", "gauss", t / n
    yield "sine", "gauss", np.sin(20 * t / n)
    yield "sawtooth", "gauss", t % 100 / 50 - 0.99
    yield "alternating", "gauss", (-1.0) ** t
    yield "square-root drift", "gauss", np.diff(np.sqrt(np.arange(n + 1)))
    yield "one huge outlier", "gauss", rng.normal(size=n) + outlier
    yield "sparse counts", "poisson:mean=0.001", rng.poisson(0.001, n).astype(float)
    yield "one huge outlier", "poisson", rng.poisson(1, n) + outlier
    yield "one huge outlier", "exponential", rng.exponential(size=n) + outlier
    yield "sine", "exponential", 1 + np.sin(20 * t / n) / 2


def _warm(*arguments) -> Timer:
    """Time the second of two calls: a virtual machine can be slow to hand out idle memory."""
    return lambda: here(partial(statistic, *arguments), arguments[0].size)()


def _with_evaluator(timers: dict, n: int, rounds: int) -> tuple[dict, float]:
    """linearQ takes no data, so its evaluator is its replication less R's time to draw."""
    draws = in_r("linearQ", "rnorm(5e6)", 5e6)
    times = interleave({**timers, "whole": linearq_in_r(n), "draws": draws}, rounds)
    return times, times["whole"] - times["draws"]


def run() -> None:
    rows = []
    for n in 10**4, 10**5, 10**6:
        data = np.random.default_rng(0).normal(size=(2 * 10**6 // n, n))
        hull = here(lambda data=data: [statistic(y, method="hull") for y in data], data.size)
        times, evaluator = _with_evaluator({"hull": hull}, n, 5)
        rows.append([f"{n:,}", times["hull"] * 1e9, evaluator * 1e9, evaluator / times["hull"]])
    report(
        "Null data, ns per observation",
        ["n", "`hull`", "linearQ's evaluator", "linearQ over `hull`"],
        rows,
    )

    sizes, rows = (10**5, 10**6, 10**7), []
    for cases in zip(*map(hard_inputs, sizes), strict=True):
        name, family, _ = cases[0]
        timers = {
            (y.size, penalty): _warm(y, family, penalty)
            for _, _, y in cases
            for penalty in PENALTIES
        }
        times, evaluator = _with_evaluator(timers, 10**6, 3)
        costs = np.array([[times[n, penalty] for penalty in PENALTIES] for n in sizes])
        growth = 10 * (costs[1:] / costs[:-1]).max()
        rows.append(
            [f"{name}, `{family}`", *costs.max(axis=1) * 1e9, growth, evaluator / costs.max()]
        )
    header = [
        "input",
        "1e5",
        "1e6",
        "1e7",
        "worst growth for 10 times n",
        "least lead over linearQ",
    ]
    report("Hard inputs, ns per observation with the slowest penalty", header, rows)
