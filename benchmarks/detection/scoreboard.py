"""`detect` on series whose changes are known: what it invents, what it misses, and its limits."""

import json
import os
import warnings
import zlib
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from benchmarks import signals
from benchmarks.noises import covering, f1
from benchmarks.signals import Case
from benchmarks.timing import report
from linearq_cli import detect, segment

SEED = int(os.environ.get("SEED", 2027))
RUNS = int(os.environ.get("RUNS", 400))  # for each figure; a peer gets a quarter as many
QUIET = signals.QUIET | signals.HARD_QUIET | signals.FRESH_QUIET
CASES = signals.STANDARD | signals.EVERYDAY | signals.HARD | signals.FRESH


def by_detect(y, **told) -> list[int]:
    return sorted({change.row - 1 for change in detect(y, **told)})


def by_segment(y, **_) -> list[int]:
    return [part.end for part in segment(y, missing="drop")[:-1]]


def by_skchange(name: str, y, **_) -> list[int]:
    """Run a detector with its default penalty, on the values over a robust estimate of their sd."""
    from skchange import detectors

    y = np.asarray(y, float)
    rows = np.flatnonzero(~np.isnan(y))
    sd = np.median(np.abs(np.diff(y[rows]))) / 0.954 or y[rows].std()
    scaled = y[rows, None] / sd
    return rows[getattr(detectors, name)().fit(scaled).predict(scaled)].tolist()


def detectors() -> dict:
    found = {"`detect`": by_detect, "`segment`": by_segment}
    if not find_spec("skchange"):
        print("\nFPOP and PELT are left out: skchange is not installed.")
        return found
    return found | {name: partial(by_skchange, name) for name in ("FPOP", "PELT")}


def matched(found, case: Case) -> dict[int, int]:
    """Pair each true change, in order, with the nearest found one that is free and near enough."""
    free, pairs = set(found), {}
    for true in case.changes:
        nearest = min(sorted(free), key=lambda place: abs(place - true), default=None)
        if nearest is not None and abs(nearest - true) <= case.margin:
            pairs[true] = nearest
            free.remove(nearest)
    return pairs


def f1_score(found, case: Case) -> float:
    return 2 * len(matched(found, case)) / (len(found) + len(case.changes))


def _draws(name: str, draw, runs: int = RUNS):
    warnings.simplefilter("ignore")
    rng = np.random.default_rng([SEED, zlib.crc32(name.encode())])
    return (draw(rng) for _ in range(runs))


def _runs(detector) -> int:
    return RUNS if detector is by_detect else RUNS // 4


def _invented(job) -> float:
    detector, name, n = job
    draw = (QUIET | signals.COMPOUND_QUIET)[name]
    series = _draws(f"{name} {n}", lambda rng: draw(rng, n), _runs(detector))
    return float(np.mean([len(detector(y)) > 0 for y in series]))


def _found(job) -> float:
    detector, name = job
    case = (CASES | signals.INCIDENTS | signals.COMPOUND)[name]
    series = _draws(name, case.draw, _runs(detector))
    return float(np.mean([f1_score(detector(y, **dict(case.told)), case) for y in series]))


def _table(title: str, header: list[str], names, scores, form: str) -> None:
    scores = np.reshape(list(scores), (len(names), -1))
    rows = [*zip(names, scores, strict=True), ("**mean**", scores.mean(axis=0))]
    report(title, header, [[name, *(format(x, form) for x in row)] for name, row in rows])


def scoreboard() -> None:
    tools = detectors()
    columns = [(tool, n) for tool in tools for n in (100, 1000)]
    with ProcessPoolExecutor() as pool:
        for title, names in (
            ("the kinds that it was tuned on", signals.QUIET),
            ("harder kinds", signals.HARD_QUIET),
            ("kinds that it was not tuned on", signals.FRESH_QUIET),
            ("compound trends", signals.COMPOUND_QUIET),
        ):
            jobs = [(tools[tool], name, n) for name in names for tool, n in columns]
            header = ["noise", *(f"{tool}, {n:,}" for tool, n in columns)]
            title = f"Series with a false change: {title}"
            _table(title, header, names, pool.map(_invented, jobs), ".1%")
        for title, names in (
            ("standard signals", signals.STANDARD),
            ("everyday changes", signals.EVERYDAY),
            ("harder cases", signals.HARD),
            ("cases that it was not tuned on", signals.FRESH),
            ("brief incidents whose noise grows", signals.INCIDENTS),
            ("compound trends", signals.COMPOUND),
        ):
            jobs = [(detector, name) for name in names for detector in tools.values()]
            _table(f"F1: {title}", ["case", *tools], names, pool.map(_found, jobs), ".2f")


def covered(case: Case, y) -> list[tuple[bool, bool]]:
    """For each true change that is found, however far off, tell whether its limits hold it."""
    found = {change.row - 1: change for change in detect(y, **dict(case.told))}
    reach = np.diff([0, *case.changes, y.size]).min() // 2
    moves, held = np.diff(case.signal, prepend=case.signal[0]), []
    for true, place in matched(found, case._replace(margin=max(reach, case.margin))).items():
        change, size = found[place], moves[true] - moves[true - 1]
        held.append(
            (
                change.change_low <= size <= change.change_high,
                change.row_low <= true + 1 <= change.row_high,
            )
        )
    return held


def _coverage(name: str):
    case = CASES[name]
    return np.mean([pair for y in _draws(name, case.draw) for pair in covered(case, y)], axis=0)


def _least_step(job) -> float:
    name, n = job
    seen = []
    for y in _draws(f"{name} {n}", lambda rng: QUIET[name](rng, n), RUNS // 4):
        if step := detect(y).series[0].least_step:
            other = QUIET[name](np.random.default_rng(zlib.crc32(y.tobytes())), n)
            found = by_detect(other + step * (np.arange(n) >= n // 2)) if step < np.inf else []
            seen.append(any(abs(place - n // 2) <= n / 6 for place in found))
    return float(np.mean(seen))


def _fleet(changed: int) -> list[str]:
    """A hundred series of every kind of noise, of which some have a step of 2 sd."""
    kinds, shares, powers = list(signals.QUIET.values()), [], []

    def draw(rng):
        return np.array([kinds[k % len(kinds)](rng, 200) for k in range(100)])

    for ys in _draws(f"fleet {changed}", draw, RUNS // 2):
        ys[:changed, 120:] += 2
        groups = {int(c.group) for c in detect(ys.ravel(), by=np.arange(100).repeat(200))}
        true = sum(group < changed for group in groups)
        shares.append((len(groups) - true) / max(len(groups), 1))
        powers.append(true / max(changed, 1))
    return [changed, f"{np.mean(shares):.1%}", f"{np.mean(powers):.0%}" * (changed > 0)]


def limits() -> None:
    names = [*signals.STANDARD, *signals.EVERYDAY, *signals.FRESH]
    with ProcessPoolExecutor() as pool:
        header = ["case", "size", "place"]
        _table("Coverage of the 90% limits", header, names, pool.map(_coverage, names), ".0%")
        jobs = [(name, n) for name in signals.QUIET for n in (100, 1000)]
        title = "How often the least step that one series states is found in another"
        _table(title, ["noise", "100", "1,000"], signals.QUIET, pool.map(_least_step, jobs), ".0%")
        header = ["series that changed", "false share of those reported", "found"]
        report("Fleets of 100 series of 200 rows", header, pool.map(_fleet, (0, 11, 33)))


def annotated() -> None:
    """ANNOTATED names a JSON file of {name: {"y": values, "changes": a list per annotator}}."""
    if not (path := os.environ.get("ANNOTATED")):
        print("\nLeft out: set ANNOTATED to a file of annotated series.")
        return
    warnings.simplefilter("ignore")
    cases, rows = json.loads(Path(path).read_text()).values(), []
    for label, detector in ({"no change": lambda y: []} | detectors()).items():
        scores = []
        for case in cases:
            found, marked = detector(np.array(case["y"], float)), case["changes"]
            scores.append((covering(marked, found, len(case["y"])), f1(marked, found)))
        rows.append([label, *np.mean(scores, axis=0).tolist()])
    report(f"Mean scores on {len(cases)} annotated series", ["fit", "covering", "F1"], rows)
