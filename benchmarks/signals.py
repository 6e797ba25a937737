"""Series whose changes are known, on which `detect` is scored. Changes are rows counted from 0."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from benchmarks.noises import NOISES, OTHER_NOISES, ar

Noise = Callable[[np.random.Generator, int], np.ndarray]


class Case(NamedTuple):
    signal: np.ndarray
    changes: Sequence[int]  # the first row after each
    noise: Noise
    margin: int  # how far off a change may be found
    told: tuple[tuple[str, str], ...] = ()  # keywords for `detect`

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        return self.signal + self.noise(rng, self.signal.size)


def cycle(n, period, height=5.0):
    angle = np.arange(n) * (2 * np.pi / period)
    return height * (np.sin(angle) + 0.4 * np.cos(2 * angle))


def plus(noise: Noise, shape: Callable[[int], np.ndarray]) -> Noise:
    return lambda rng, n: noise(rng, n) + shape(n)


def times(sd: float, noise: Noise) -> Noise:
    return lambda rng, n: sd * noise(rng, n)


def _jumps(height, share) -> Noise:
    return lambda rng, n: white(rng, n) + height * (rng.random(n) < share)


white = NOISES["independent"]

# `detect` was tuned on these, and on the two sets of cases that follow.
QUIET = {
    "Gaussian": white,
    "AR 0.5": ar(0.5),
    "AR 0.9": ar(0.9),
    "t3": NOISES["t3"],
    "lognormal": NOISES["lognormal, sigma 0.5"],
    "two modes": _jumps(8, 0.15),
    "spikes": _jumps(10, 0.01),
    "sd triples": NOISES["sd triples halfway"],
    "rounded": lambda rng, n: np.rint(white(rng, n)),
    "trend": plus(white, lambda n: np.linspace(0, 10, n)),
    "season": plus(white, lambda n: cycle(n, 24)),
}


def steps(n, changes, levels, noise=white, margin=5, told=()) -> Case:
    signal = np.asarray(levels, float)[np.searchsorted(changes, np.arange(n), "right")]
    return Case(signal, list(changes), noise, margin, told)


def bends(n, changes, slopes, margin, noise=white, told=()) -> Case:
    case = steps(n, changes, slopes, noise, margin, told)
    return case._replace(signal=case.signal.cumsum())


def four(height, noise=white) -> Case:
    return steps(1000, [200, 350, 600, 850], height * np.array([0, 1, 0, -1, 0]), noise, 10)


# The signals of Fryzlewicz (2014), and two of Baranowski, Chen and Fryzlewicz (2019). Those that
# repeat exactly could fairly be read as a season, so `detect` is told that they are none.
_PLAIN = ("season", "none"), ("trend", "none"), ("noise", "independent")
STANDARD = {
    "blocks": steps(
        2048,
        [205, 267, 308, 472, 512, 820, 902, 1332, 1557, 1598, 1659],
        [0, 14.64, -3.66, 7.32, -7.32, 10.98, -4.39, 3.29, 19.03, 7.68, 15.37, 0],
        times(10, white),
        10,
    ),
    "fms": steps(
        497,
        [139, 226, 243, 300, 309, 333],
        [-0.18, 0.08, 1.07, -0.53, 0.16, -0.69, -0.16],
        times(0.3, white),
    ),
    "mix": steps(
        560,
        [10, 20, 40, 60, 90, 120, 160, 200, 250, 300, 360, 420, 490],
        [sign * size for size in range(7, 0, -1) for sign in (1, -1)],
        times(4, white),
    ),
    "teeth10": steps(140, range(10, 140, 10), [0, 1] * 7, times(0.4, white), 3, _PLAIN),
    "stairs10": steps(150, range(10, 150, 10), range(1, 16), times(0.3, white), 3, _PLAIN),
    "wave1": bends(
        1408,
        [256, 512, 768, 1024, 1152, 1280, 1344],
        np.cumsum([0.25, -1, 2, -3, 4, -5, 6, -7]) / 64,
        30,
    ),
    "wave2": bends(1500, range(150, 1500, 150), [1 / 64, -1 / 64] * 5, 30, told=_PLAIN[:1]),
}
EVERYDAY = {
    "13 steps of 5 sd in 140 rows": steps(
        140, [9, 21, 28, 42, 50, 57, 70, 82, 89, 98, 113, 121, 132], [0, 5] * 7, margin=2
    ),
    "5 rows at 30 sd": steps(300, [150, 155], [0, 30, 0], margin=1),
    "the last 3 rows at 6 sd": steps(200, [197], [0, 6], margin=1),
    "1 sd at n = 60": steps(60, [30], [0, 1]),
    "four of 1 sd": four(1),
    "four of 1 sd, t3": four(1, QUIET["t3"]),
    "four of 1 sd, spikes": four(1, QUIET["spikes"]),
    "four of 1.5 sd, AR 0.5": four(1.5, QUIET["AR 0.5"]),
    "four of 3 sd, two modes": four(3, QUIET["two modes"]),
    "four of 2 sd, season": four(2, QUIET["season"]),
    "four of 3 sd, trend": four(3, QUIET["trend"]),
    "1.5 sd in the quiet half": steps(1000, [150, 300], [0, 1.5, 0], QUIET["sd triples"], 10),
    "one bend": bends(400, [180], [0, 0.055], 20),
    "three bends": bends(1000, [250, 500, 750], [0.032, -0.024, 0, 0.04], 30),
}


def _walk(rng, n):
    return white(rng, n).cumsum()


def _smooth(rng, n):
    """A drift with no kinks, of sd 2, that turns about ten times."""
    kernel = np.exp(-0.5 * np.linspace(-4, 4, n // 4) ** 2)
    return (
        2 * np.convolve(white(rng, n + kernel.size - 1), kernel, "valid") / np.linalg.norm(kernel)
    )


def _irregular(n, count, height) -> Case:
    """Steps up and down, at uneven distances."""
    ends = np.cumsum(1 + 0.5 * np.sin(np.arange(count + 1) ** 2))
    changes = np.rint(n * ends[:-1] / ends[-1]).astype(int)
    return steps(n, changes, height * (np.arange(count + 1) % 2), margin=10)


# These were looked at in the design, but have no target.
HARD_QUIET = {
    "moving average of 4": NOISES["moving average of 4"],
    "AR 0.9 plus as much white noise": NOISES["AR 0.9 plus as much white noise"],
    "AR(2) 0.3, 0.4": OTHER_NOISES["AR(2) 0.3, 0.4"],
    "random walk": _walk,
    "random walk plus white noise": lambda rng, n: 0.3 * _walk(rng, n) + white(rng, n),
    "smooth drift plus white noise": lambda rng, n: _smooth(rng, n) + white(rng, n),
    "a trend of 2 sd in all": plus(white, lambda n: np.linspace(0, 2, n)),
}
HARD = {
    "40 steps of 1.5 sd": _irregular(2000, 40, 1.5),
    "25 steps of 1 sd": _irregular(3000, 25, 1),
    "100 steps of 3 sd": _irregular(3000, 100, 3),
    "four of 10 innovation sds, random walk": four(10, _walk),
    "four of 10 sd, random walk plus white noise": four(
        10, HARD_QUIET["random walk plus white noise"]
    ),
    "four of 5 sd, smooth drift": four(5, HARD_QUIET["smooth drift plus white noise"]),
}


def _scaled_by_season(rng, n):
    return 100 * (1 + cycle(n, 7, 0.2)) * (1 + 0.03 * white(rng, n))


# These were written once the tuning was over.
FRESH_QUIET = {
    "AR -0.5": OTHER_NOISES["AR -0.5"],
    "AR 0.7 with t5": lambda rng, n: lfilter([1], [1, -0.7], rng.standard_t(5, n + 50))[50:],
    "moving average of 12": OTHER_NOISES["moving average of 12"],
    "uniform": lambda rng, n: rng.random(n),
    "Laplace": lambda rng, n: rng.laplace(size=n),
    "Cauchy": OTHER_NOISES["Cauchy, scale 0.5"],
    "Pareto, index 2.5": lambda rng, n: rng.pareto(2.5, n),
    "GARCH": OTHER_NOISES["GARCH"],
    "sd grows fourfold": OTHER_NOISES["sd grows fourfold"],
    "Poisson, mean 3": lambda rng, n: rng.poisson(3, n).astype(float),
    "0 or 1, a tenth ones": lambda rng, n: 1.0 * (rng.random(n) < 0.1),
    "half the rows repeat": OTHER_NOISES["half the rows repeat"],
    "three modes": lambda rng, n: white(rng, n) + 7 * rng.choice(3, n, p=[0.6, 0.3, 0.1]),
    "a season of 17.3 rows, AR 0.5": plus(ar(0.5), lambda n: cycle(n, 17.3)),
    "seasons of 7 and 30 rows": plus(white, lambda n: cycle(n, 7, 3) + cycle(n, 30, 4)),
    "a season that scales": _scaled_by_season,
}
FRESH = {
    "four of 1.5 sd, Laplace": four(1.5 * 2**0.5, FRESH_QUIET["Laplace"]),
    "four of 2 scales, Cauchy": four(1, FRESH_QUIET["Cauchy"]),
    "four of 1.5 sd, GARCH": four(1.5, FRESH_QUIET["GARCH"]),
    "four of 1.5 sd, exponential": four(1.5, OTHER_NOISES["exponential"]),
    "four of 3 sd, moving average of 12": four(3, FRESH_QUIET["moving average of 12"]),
    "four of 4 sd, three modes": four(4, FRESH_QUIET["three modes"]),
    "four of 2 sd, a season of 17.3 rows, AR 0.5": four(
        2, FRESH_QUIET["a season of 17.3 rows, AR 0.5"]
    ),
    "four of 2 sd, seasons of 7 and 30 rows": four(2, FRESH_QUIET["seasons of 7 and 30 rows"]),
    "the first 5 rows at 5 sd": steps(200, [5], [5, 0], margin=1),
    "3 sd at n = 20": steps(20, [12], [0, 3], margin=1),
    "0.2 sd at n = 10,000": steps(10_000, [6000], [0, 0.2], margin=300),
    "8 rows at 6 sd, AR 0.7": steps(500, [300, 308], [0, 6, 0], ar(0.7), 2),
    "a ramp of 60 rows between levels": bends(600, [250, 310], [0, 0.15, 0], 10),
    "a sawtooth with uneven teeth": Case(
        np.concatenate([0.05 * np.arange(k) for k in (170, 260, 120, 250)]),
        [170, 430, 550],
        white,
        5,
    ),
}


def _incident(rows: int, usual: Noise, loud: Noise) -> Case:
    def draw(rng, n):
        return np.where((np.arange(n) - 300) % n < rows, loud(rng, n), usual(rng, n))

    return Case(np.zeros(600), [300, 300 + rows], draw, 1)


# The noise grows with the level. The last three were added after tuning.
INCIDENTS = {
    "10 rows times 10, sd 5%": _incident(
        10, lambda rng, n: rng.normal(100, 5, n), lambda rng, n: rng.normal(1000, 50, n)
    ),
    "20 counts of 50 among those of 1": _incident(
        20, lambda rng, n: rng.poisson(1, n), lambda rng, n: rng.poisson(50, n)
    ),
    "15 rows times 6, gamma of shape 9": _incident(
        15, lambda rng, n: rng.gamma(9, 1, n), lambda rng, n: rng.gamma(9, 6, n)
    ),
    "8 rows of 40 to 90, AR 0.5 about 0": _incident(
        8, ar(0.5), lambda rng, n: rng.uniform(40, 90, n)
    ),
    "25 rows at -30, t5 times 5": _incident(
        25, white, lambda rng, n: 5 * rng.standard_t(5, n) - 30
    ),
}


def _lognormal(sd: float, noise: Noise = white):
    return lambda rng, level: level * np.exp(sd * noise(rng, level.size))


def _compound(factor: float, around, shape=np.zeros) -> Noise:
    """The level is multiplied by `factor` in all. `shape` adds to its logarithm."""
    return lambda rng, n: 1.0 * around(rng, 50 * np.geomspace(1, factor, n) * np.exp(shape(n)))


def _weekends(n):
    return -0.4 * (np.arange(n) % 7 > 4)


def _shift_from(row: int, size: float):
    return lambda n: size * (np.arange(n) >= row)


# A steady share of growth or decay.
COMPOUND_QUIET = {
    "times 50, sd 3%": _compound(50, _lognormal(0.03)),
    "times 2, sd 1%": _compound(2, _lognormal(0.01)),
    "times 50, counts": _compound(50, lambda rng, level: rng.poisson(level)),
    "times 10, weekends": _compound(10, _lognormal(0.05), _weekends),
    "over 20, t3": _compound(0.05, _lognormal(0.02, NOISES["t3"])),
    "times 5, AR 0.5": _compound(5, _lognormal(0.04, ar(0.5))),
    "times 1,000, gamma": _compound(1000, lambda rng, level: rng.gamma(20, level)),
}
COMPOUND = {
    name: Case(np.zeros(400), changes, noise, margin)
    for name, changes, margin, noise in [
        (
            "times 50, a fall of 30%",
            [250],
            5,
            _compound(50, _lognormal(0.03), _shift_from(250, -0.35)),
        ),
        (
            "times 15, weekends, a fall of 20%",
            [250],
            5,
            _compound(15, _lognormal(0.05), lambda n: _weekends(n) + _shift_from(250, -0.22)(n)),
        ),
        (
            "growth that stops",
            [250],
            20,
            _compound(50, _lognormal(0.03), lambda n: _shift_from(250, -0.01)(n).cumsum()),
        ),
        (
            "over 10, t3, a rise of 10%",
            [300],
            5,
            _compound(0.1, _lognormal(0.02, NOISES["t3"]), _shift_from(300, 0.1)),
        ),
        (
            "times 4, AR 0.5, a fall of 10%",
            [90],
            5,
            _compound(4, _lognormal(0.02, ar(0.5)), _shift_from(90, -0.1)),
        ),
        (
            "times 20, an outage",
            [200, 210],
            1,
            _compound(
                20, _lognormal(0.05), lambda n: np.where(np.arange(n) // 10 == 20, -np.inf, 0)
            ),
        ),
    ]
}


def sensor(rng: np.random.Generator) -> Case:
    """A recording that drifts, is rounded, and has a noisy start and a fault."""
    n, start, length = 1100, rng.integers(450, 650), rng.choice([20, 60, 300])
    rows = np.arange(n)
    noise = ar(rng.choice([0, 0.5]))(rng, n) * np.where(
        rows < rng.integers(50, 300), rng.choice([1, 3, 6]), 1
    )
    drift = rng.choice([0, 0.02, 0.06]) * _walk(rng, n) + rng.choice([0, 2]) * np.exp(-rows / 400)
    fault = -rng.choice([2, 3, 6]) * ((rows >= start) & (rows < start + length))
    unit = rng.choice([0.01, 1, 2.5])
    y = unit * np.rint((noise + drift + fault) / unit + rng.random())
    return Case(y, [start, start + length], lambda rng, n: np.zeros(n), 20)
