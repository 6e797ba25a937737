"""Write the null distribution of the learner's score, which `make table-learner` ships."""

import math
import os
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np

from benchmarks.noises import ar
from linearq_cli.learning.assumptions import Assumptions
from linearq_cli.learning.calibration import TABLE
from linearq_cli.learning.learner import learn
from linearq_cli.learning.significance import score_of
from linearq_cli.learning.timing import Timing

LENGTHS = 6, 8, 12, 20, 30, 50, 100, 300, 1000, 3000, 10_000, 50_000
PHIS = 0.0, 0.5, 0.8, 0.95
LEVELS = np.array([0.5, 0.3, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002])
REPS = int(os.environ.get("RUNS", 8000))  # for up to 1,000 rows, and fewer beyond


def quantiles(cell: tuple[int, float]) -> list[float]:
    n, phi = cell
    rng, noise, timing = (
        np.random.default_rng([n, round(100 * phi)]),
        ar(phi),
        Timing(np.arange(1.0 * n)),
    )
    reps = round(REPS * min(1000 / n, 1) ** 0.6)
    scores = [score_of(learn(noise(rng, n), timing, Assumptions()).selection) for _ in range(reps)]
    found = np.quantile(np.maximum(np.add(scores, math.log(n)), -10), 1 - LEVELS)
    return [n, phi, *np.round(found + 1e-3 * np.arange(LEVELS.size), 3)]  # which rise strictly


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        rows = [["n", "phi", *LEVELS], *pool.map(quantiles, product(LENGTHS, PHIS))]
    TABLE.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
