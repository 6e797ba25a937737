"""Uncompiled kernels give the bits of compiled ones."""

import ast
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from both_ways import checking_kernels

import linearq_cli
from linearq_cli import detect, read, segment, simulate, stat, statistic, watch

RNG = np.random.default_rng(0)
ROWS = np.arange(240)
STEPS = RNG.normal(size=240) + 2.0 * (ROWS >= 90) - 3.0 * (ROWS >= 170)
COUNTS = RNG.poisson(3 + 6 * (ROWS >= 100)).astype(float)
SIZES = RNG.uniform(1, 3, 240)
FAINT = RNG.normal(size=1500) + 0.32 * (np.arange(1500) >= 750)
RAMP = RNG.normal(size=3000) + np.arange(3000) / 2500
FLEET = pa.table({"site": np.arange(4800) // 24, "y": np.tile(STEPS, 20)})
SHAPES = {
    "steps": STEPS,
    "constant": np.full(60, 3.0),
    "noiseless": np.repeat([0.0, 1.0], 40),
    "counts": COUNTS,
    "huge": STEPS * 1e90,
    "tiny": STEPS * 1e-90,
    "walk": RNG.normal(size=240).cumsum(),
    "bend": RNG.normal(size=240) + 0.2 * np.maximum(ROWS - 120, 0),
    "season": STEPS + 4 * np.sin(ROWS * np.pi / 6),
    "heavy": RNG.standard_t(2, 240) + 4.0 * (ROWS >= 120),
}
JOBS = [
    *(lambda y=y: detect(y) for y in SHAPES.values()),
    *(lambda y=y: list(watch(y)) for y in SHAPES.values()),
    *(lambda y=y: segment(y, sd=float(y.std()) / 2 or 1) for y in SHAPES.values()),
    *(lambda y=y: statistic(y) for y in SHAPES.values()),
    lambda: list(watch(FAINT, sd=1)),
    lambda: segment(FAINT),
    lambda: segment(RAMP),
    lambda: segment(read(FLEET, by="site", column="y")),
    lambda: segment(COUNTS, 1.0, family="poisson"),
    lambda: segment(STEPS, noise="unequal"),
    lambda: segment(STEPS[:103], errors=SIZES[:103]),
    lambda: segment(STEPS[60:120], estimator="fdrseg"),
    lambda: segment(STEPS[60:120], quantile=0.5),
    lambda: segment(STEPS[60:120], trend="linear"),
    lambda: stat(COUNTS, family="poisson", exposure=SIZES, mean=2),
    lambda: statistic(STEPS, method="hull"),
    lambda: statistic(STEPS, method="direct"),
    lambda: statistic(STEPS**2, family="exponential"),
    lambda: simulate(30, 3),
    lambda: simulate(700, 2, estimate="mean,sd"),
    lambda: simulate(9000, 1),
    lambda: simulate(50, 2, sampling="tails"),
    lambda: simulate(50, 2, family="poisson:mean=3"),
    lambda: simulate(50, 2, family="gamma:shape=0.5"),
    lambda: simulate(50, 2, noise="ar:phi=0.5"),
    lambda: simulate(50, 2, noise="unequal"),
    lambda: simulate(50, 2, penalty="weights"),
    lambda: simulate(50, 2, intervals="online"),
    lambda: simulate(50, 2, method="hull"),
]


def entry_kernels():
    """The module and name of each function that is marked `@entry`, or given to `entry_for`."""
    package = Path(linearq_cli.__file__).parent
    for file in package.rglob("*.py"):
        module = ".".join(file.relative_to(package.parent).with_suffix("").parts)
        for node in ast.walk(ast.parse(file.read_text())):
            if "entry" in map(ast.unparse, getattr(node, "decorator_list", [])):
                yield module, node.name
            elif isinstance(node, ast.Call) and ast.unparse(node.func) == "entry_for":
                yield from [(module, ast.unparse(node.args[0]))] * (file.name != "entry.py")


@pytest.mark.slow
def test_every_kernel_does_the_same_both_ways(monkeypatch, cache):
    with checking_kernels(monkeypatch) as ran:
        for job in JOBS:
            job()
    missed = set(entry_kernels()) - {(function.__module__, function.__name__) for function in ran}
    assert len(ran) > 40 and not missed, f"add a job that runs {missed}"
