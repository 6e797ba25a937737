"""The cost of a whole replication, draws included, on one core."""

import platform

import numpy as np

from benchmarks.figures import speed_chart
from benchmarks.timing import Timer, avx2, here, in_r, interleave, report
from linearq_cli import simulate
from linearq_cli.models.registry import parse_model
from linearq_cli.null.sampling.plain import PLAIN

FAMILIES = [
    "gaussvar",
    "poisson",
    "binomial:size=10:prob=0.3",
    "negbin:size=2:mean=3",
    "exponential",
]
FAMILIES += ["gamma:shape=2", "gamma:shape=0.7", "gamma:shape=0.3", "poisson:mean=1e4"]


def ours(n: int, observations: float = 1e8, **options: str) -> Timer:
    reps = max(1, int(observations / n))
    simulate(min(n, 300), 1, **options)
    return here(lambda: simulate(n, reps, **options), n * reps, warm_up=False)


def numpy_draws(n: int) -> Timer:
    rng, reps = np.random.default_rng(0), max(1, 10**7 // n)
    return here(lambda: [rng.standard_normal(n).size for _ in range(reps)], n * reps)


def linearq_in_r(n: int, kind: str = "norm-pen") -> Timer | None:
    reps = max(1, 2 * 10**6 // n)
    return in_r("linearQ", f'linearQ::fastQuantile(0.9, {n}, {reps}, mType = "{kind}")', n * reps)


def stepr(n: int, system: str, reps: int) -> Timer | None:
    options = f'family = "gauss", intervalSystem = "{system}", penalty = "sqrt", output = "maximum"'
    return in_r("stepR", f"stepR::monteCarloSimulation({n}, {reps}, {options})", n * reps)


def fdrseg(n: int, reps: int) -> Timer | None:
    """FDRSeg remembers its results, so each call asks for one more observation."""
    size = f"{n} + (calls <- get0('calls', ifnotfound = 0) %% 99 + 1)"
    return in_r("FDRSeg", f'FDRSeg::simulQuantile(0.9, {size}, {reps}, type = "smuce")', n * reps)


def gaussian() -> None:
    columns = {}
    for power in range(2, 8):
        n, quadratic = 10**power, power <= 4
        timers = {
            "linearq": ours(n),
            "linearq, AVX2": None,
            "linearq, `hull`": ours(n, 2e6, method="hull"),
            "linearq, `direct`": ours(n, 1e9 / n, method="direct") if power <= 5 else None,
            "NumPy, draws only": numpy_draws(n),
            "linearQ": linearq_in_r(n),
            "FDRSeg": fdrseg(n, 2 * 10**8 // n**2) if quadratic else None,
            "stepR": stepr(n, "all", 10**8 // n**2) if quadratic else None,
        }
        if platform.machine() == "x86_64":
            timers["linearq, AVX2"] = lambda n=n: float(avx2().ask(f"ours({n})()"))
        times = interleave(timers)
        columns[f"1e{power}"] = {
            **{name: seconds * 1e9 for name, seconds in times.items()},
            "**linearQ's time over linearq's**": times["linearQ"] / times["linearq"],
            "The same, AVX2": times["linearQ"] / times["linearq, AVX2"],
            "linearq's time over NumPy's draws": times["linearq"] / times["NumPy, draws only"],
        }
    rows = ([name, *(column[name] for column in columns.values())] for name in columns["1e3"])
    report("Gaussian replication, ns per observation", ["n", *columns], rows)
    names = "stepR", "FDRSeg", "linearQ", "linearq"
    speed_chart({name: [column[name] for column in columns.values()] for name in names})


def short() -> None:
    times = interleave({n: ours(n, 3e7) for n in (100, 300, 1000, 10**6)}, 21)
    rows = ([f"{n:,}", 1e9 * time, time / times[10**6]] for n, time in times.items())
    report("A Gaussian replication", ["n", "ns per observation", "over that at 1e6"], rows)


def estimates() -> None:
    columns = []
    for power in range(2, 8):
        n, work = 10**power, 4e7
        timers = {
            "plain": ours(n, work),
            "both": ours(n, work, estimate="mean,sd"),
            "tails": ours(n, work / 2, sampling="tails"),
            "none": ours(n, work / 4, sampling="tails", penalty="none"),
        }
        plain, *others = interleave(timers).values()
        columns.append([time / plain for time in others])
    names = "`--estimate mean,sd`", "`--sampling tails`", "the same, `--penalty none`"
    header = ["n", *(f"1e{power}" for power in range(2, 8))]
    report("A replication's time over a plain one's", header, zip(names, *columns, strict=True))


def settings() -> None:
    def compared(name: str, first: Timer | None, second: Timer | None) -> list[object]:
        times = interleave({0: first, 1: second})
        return [*name.split(" / "), times[0] * 1e9, times[1] * 1e9, times[0] / times[1]]

    def chunk(n: int, *penalties: str) -> Timer:
        experiment = PLAIN.experiment(n, 0, [parse_model(penalty=name) for name in penalties])
        return here(lambda: experiment.run(0, 10**8 // n), 10**8)

    rows, n = [], 10**5
    for size in 10**4, 10**6:
        poisson = ours(size, family="poisson", penalty="none")
        rows.append(
            compared(
                f"linearQ / linearq, Poisson, n = {size:,}", linearq_in_r(size, "pois"), poisson
            )
        )
    for system in "dyaLen", "dyaPar":
        rows.append(
            compared(
                f"stepR / linearq, `{system.lower()}`",
                stepr(n, system, 20),
                ours(n, intervals=system),
            )
        )
    rows += [
        compared(f"`{family}` / `gauss`", ours(n, 5e7, family=family), ours(n))
        for family in FAMILIES
    ]
    for size in 10**3, 10**4, 10**5, 10**6:
        rows.append(
            compared(
                f"three penalties / one, n = {size:,}",
                chunk(size, "sqrt", "log", "none"),
                chunk(size, "sqrt"),
            )
        )
    report(
        "ns per observation; n = 1e5 unless stated",
        ["Work", "Baseline", "Work, ns", "Baseline, ns", "Work over baseline"],
        rows,
    )
