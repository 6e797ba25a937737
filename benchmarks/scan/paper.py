"""The paper's experiments, drawn into docs/images."""

import math
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy import fft

from benchmarks.null.replication import fdrseg, linearq_in_r, ours, stepr
from benchmarks.timing import here, interleave, report
from linearq_cli import simulate, statistic

IMAGE = Path(__file__).parents[2] / "docs" / "images" / "paper.png"


def fourier(y: np.ndarray) -> float:
    """The O(n^2 log n) method: the sums of each length as a convolution."""
    n = y.size
    size = fft.next_fast_len(n, real=True)
    spectrum, best = fft.rfft(y, size), -math.inf
    for length in range(1, n + 1):
        sums = fft.irfft(spectrum * fft.rfft(np.ones(length), size), size)[length - 1 : n]
        value = np.abs(sums).max() / math.sqrt(length) - math.sqrt(
            2 * math.log(math.e * n / length)
        )
        best = max(best, value)
    return best


def _gaussian(n: int) -> dict:
    rng, small = np.random.default_rng(0), n <= 20_000
    return {
        "Fourier (SciPy)": here(lambda: fourier(rng.normal(size=n)), n, False) if small else None,
        "stepR": stepr(n, "all", max(1, 10**7 // n**2)) if small else None,
        "FDRSeg": fdrseg(n, max(1, 10**8 // n**2)) if small else None,
        "cumulative sums (direct)": ours(n, 1e9 / n, method="direct"),
        "linearQ": linearq_in_r(n),
        "Algorithm 1 (hull)": ours(n, 2e6, method="hull"),
        "linearq": ours(n, 2e7),
    }


def _poisson(n: int) -> dict:
    options = {"family": "poisson", "penalty": "none"}
    return {
        "linearQ": linearq_in_r(n, "pois"),
        "Algorithm 1 (hull)": ours(n, 2e6, method="hull", **options),
        "linearq": ours(n, 2e7, **options),
    }


def run() -> None:
    y = np.random.default_rng(0).normal(size=500)
    assert math.isclose(fourier(y), statistic(y).statistic, abs_tol=1e-9)
    figure = Figure(figsize=(13, 4.6), layout="constrained")
    *timings, quantiles = figure.subplots(1, 3)
    experiments = {
        "Gaussian, sqrt penalty": (_gaussian, [2000, 5000, 10_000, 20_000, 50_000, 100_000]),
        "Poisson, no penalty": (_poisson, [1000, 2000, 4000, 7000, 10_000]),
    }
    colours: dict[str, str] = {}
    for axes, (title, (timers, sizes)) in zip(timings, experiments.items(), strict=True):
        times = [interleave(timers(n), 3) for n in sizes]
        rows = [
            [name, *(1e3 * n * t[name] for n, t in zip(sizes, times, strict=True))]
            for name in times[0]
        ]
        report(f"{title}: ms per replication", ["n", *sizes], rows)
        for name, *values in rows:
            if np.isfinite(values).any():
                axes.loglog(
                    sizes,
                    values,
                    ".-",
                    color=colours.setdefault(name, f"C{len(colours)}"),
                    label=name,
                )
        axes.set(title=title, xlabel="n", ylabel="ms per replication")
    figure.legend(
        *timings[0].get_legend_handles_labels(), loc="outside lower left", ncols=7, frameon=False
    )

    samples, levels = simulate(1000, 100_000).samples, np.linspace(0.005, 0.995, 199)
    for reps, shade in (100, "0.75"), (1000, "0.5"), (5000, "tab:red"), (100_000, "black"):
        curve = np.quantile(samples[:reps], levels, method="inverted_cdf")
        quantiles.plot(levels, curve, color=shade, linewidth=1, label=f"{reps:,} replications")
    quantiles.set(title="Quantile function, n = 1000", xlabel="1 - alpha", ylabel="quantile")
    quantiles.legend(frameon=False)
    figure.savefig(IMAGE, dpi=100)
