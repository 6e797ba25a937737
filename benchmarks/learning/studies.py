"""The learner: whether its level and its limits hold, and what each stage and constant earns."""

import math
import os
import warnings
import zlib
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np

from benchmarks import signals
from benchmarks.detection.scoreboard import CASES, QUIET, by_detect, f1_score
from benchmarks.learning.cases import TRIALS, f1_of
from benchmarks.noises import ar
from benchmarks.timing import report
from linearq_cli import detect
from linearq_cli.learning.tuning import TUNING

SEED = int(os.environ.get("SEED", 2027))
RUNS = int(os.environ.get("RUNS", 400))


def _rng(*names: object) -> np.random.Generator:
    warnings.simplefilter("ignore")
    return np.random.default_rng([SEED, zlib.crc32(repr(names).encode())])


def _p_values(job: tuple[float, int]) -> list[str]:
    phi, n = job
    rng, runs = _rng(job), RUNS * (5 if n < 5000 else 2)
    series = [ar(phi)(rng, n) for _ in range(runs)]
    shares = (
        np.mean([bool(detect(y, alpha=alpha)) for y in series]) for alpha in (0.01, 0.05, 0.2)
    )
    return [f"{phi:g}", f"{n:,}", *(f"{share:.1%}" for share in shares)]


def _power(job: tuple[float, int]) -> list[str]:
    """Return how often a step halfway is reported, and how often its limits then hold its size."""
    size, n = job
    rng, late = _rng(job), np.arange(n) >= n // 2
    found = [detect(rng.normal(size=n) + size * late) for _ in range(3 * RUNS)]
    steps = [
        c for each in found for c in each[:1] if c.kind == "step" and abs(c.row - n / 2) < n / 4
    ]
    held = np.mean([step.change_low <= size <= step.change_high for step in steps])
    return [f"{size:g}", f"{n:,}", f"{len(steps) / len(found):.0%}", f"{held:.0%}"]


def _extra(name: str) -> list[str]:
    """Return how often a clear step in skewed noise comes with another change."""
    rng, late, draw = _rng(name), np.arange(300) >= 150, signals.QUIET["lognormal"]
    move = {"adds": lambda y: y + 3 * late, "multiplies": lambda y: y * (1 + 2 * late)}[name]
    found = [by_detect(move(draw(rng, 300))) for _ in range(3 * RUNS)]
    near = np.mean([sum(abs(place - 150) <= 30 for place in places) > 1 for places in found])
    return [name, f"{near:.1%}", f"{np.mean([len(places) > 1 for places in found]):.1%}"]


def _trial(name: str, runs: int = RUNS // 4) -> float:
    rng = _rng(name)
    drawn = (TRIALS[name](rng) for _ in range(runs))
    return float(np.mean([f1_of(by_detect(y), *truth) for y, *truth in drawn]))


def levels() -> None:
    with ProcessPoolExecutor() as pool:
        jobs = [(0.0, n) for n in (30, 100, 1000, 10_000)] + [(0.5, 30), (0.8, 30)]
        header = ["phi", "n", "alpha 0.01", "0.05", "0.2"]
        report("Series with a false change", header, pool.map(_p_values, jobs))
        jobs = [
            (0.15, 1000),
            (0.2, 1000),
            (0.3, 1000),
            (0.5, 1000),
            (0.5, 100),
            (0.7, 100),
            (1, 100),
        ]
        header = ["sds", "n", "found", "of those, within the limits"]
        report("A step halfway", header, pool.map(_power, jobs))
        rows = pool.map(_extra, ["adds", "multiplies"])
        report(
            "An extra change beside a step in lognormal noise",
            ["the step", "within 30 rows", "anywhere"],
            rows,
        )
        report("Awkward shapes", ["case", "F1"], zip(TRIALS, pool.map(_trial, TRIALS), strict=True))


# For each constant, a value that switches its mechanism off, or else moves it far.
MOVES = {
    "log_penalty": 1e9, "season_term": -1.0, "odd_period": -10.0, "least_gain": 1e3,
    "season_accuracy": 0.0, "reach": 1e9, "spike": 6.0, "run_chance": 0.9, "loud": 1e9,
    "calm_spell": 0.0, "ties": 2.0, "separation": 1.0, "modes_apart": 0.0, "drift_floor": 0.0,
    "slowness": 0.0, "tails_freedom": 100.0, "step": 1.0, "on_slope": 0.0, "bend": 4.0,
    "vague_bend": 0.0, "trend": 0.0, "first_sizes": 0.0, "brief": 0.0, "misfit": 0.0,
    "wander_worth": 1.0, "search": 1.5, "slow_noise": 0.0, "caution": 1.0, "faint": 0.0,
    "faint_in_rough": 0.0, "crowd": 1e9, "transition": -2,
}  # fmt: skip


def _scores(move: tuple[str, float] | None) -> dict[str, float]:
    """Score every kind of series, with one constant moved."""
    if move:
        object.__setattr__(TUNING, *move)  # in a process of its own
    runs, scores = max(RUNS // 20, 4), {}
    for name, draw in (QUIET | signals.COMPOUND_QUIET).items():
        for n in 100, 1000:
            rng = _rng(name, n)
            scores[f"no change: {name}, {n:,}"] = np.mean(
                [not detect(draw(rng, n)) for _ in range(runs)]
            )
    for name, case in (CASES | signals.INCIDENTS | signals.COMPOUND).items():
        rng, told = _rng(name), dict(case.told)
        scores[name] = np.mean(
            [f1_score(by_detect(case.draw(rng), **told), case) for _ in range(runs // 2)]
        )
    return scores | {name: _trial(name, runs // 2) for name in TRIALS}


def ablation() -> None:
    """The null scores are not made again, so a move shows in both kinds of error."""
    with get_context("fork").Pool(maxtasksperchild=1) as pool:
        usual, *moved = pool.map(_scores, [None, *MOVES.items()], chunksize=1)
    rows = []
    for (name, value), scores in zip(MOVES.items(), moved, strict=True):
        lost = {case: usual[case] - score for case, score in scores.items()}
        quiet, rest = (
            math.fsum(x for case, x in lost.items() if case.startswith("no change") == side)
            for side in (True, False)
        )
        worst = max(lost, key=lambda case: lost[case])
        rows.append(
            [
                f"`{name}`",
                f"{value:g}",
                f"{quiet:+.2f}",
                f"{rest:+.2f}",
                worst,
                f"{lost[worst]:.2f}",
            ]
        )
    header = ["constant", "moved to", "more invented", "less found", "hit hardest", "by"]
    report("What each constant earns, summed over all kinds of series", header, rows)
