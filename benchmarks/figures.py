"""The pictures in the docs."""

import warnings
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.spatial import ConvexHull

from benchmarks.noises import NOISES
from linearq_cli import LinearqWarning, detect, segment, statistic

IMAGES = Path(__file__).parent.parent / "docs" / "images"


def _chain(x: np.ndarray, y: np.ndarray, side: int) -> np.ndarray:
    """The vertices of the upper (side 1) or lower hull, from left to right."""
    hull = ConvexHull(np.column_stack([x, y]))
    vertices = np.unique(hull.simplices[side * hull.equations[:, 1] > 1e-9])
    return vertices[np.argsort(x[vertices])]


def hull() -> Figure:
    y = np.random.default_rng(4).normal(size=60)
    y[24:36] += 1.5
    best, sums, place = statistic(y), np.append(0, y.cumsum()), np.arange(61)
    start, end = best.start - 1, best.end
    figure = Figure(figsize=(10, 3.9), layout="constrained")
    left, right = figure.subplots(1, 2)

    left.plot(place, sums, ".-", color="0.55", linewidth=0.7)
    for part, side, colour, label in (
        (place[: start + 5], -1, "tab:green", "lower hull of the starts"),
        (place[end - 4 :], 1, "tab:blue", "upper hull of the ends"),
    ):
        corners = part[_chain(part, sums[part], side)]
        left.plot(corners, sums[corners], "o-", color=colour, markersize=4, label=label)
    left.plot([start, end], sums[[start, end]], "o-", color="tab:orange", label="best interval")
    left.set(xlabel="position", ylabel="prefix sum", title="An interval is a chord ...")

    first, last = np.triu_indices(61, 1)
    lengths, totals = last - first, sums[last] - sums[first]
    right.plot(lengths, totals, ".", color="0.75", markersize=2, label="all 1,830 intervals")
    corners = _chain(lengths, totals, 1)
    right.plot(lengths[corners], totals[corners], "ko-", markersize=4, label="their upper hull")
    grid = np.linspace(1, 24, 100)
    level = (best.statistic + np.sqrt(2 * np.log(np.e * 60 / grid))) * np.sqrt(grid)
    right.plot(grid, level, "--", color="tab:orange", label="as good as the best")
    right.plot(end - start, sums[end] - sums[start], "o", color="tab:orange")
    right.set(xlabel="length l", ylabel="sum s", title="... and a point")
    for axes in left, right:
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(frameon=False, loc="lower right", fontsize="small")
    return figure


def noise() -> Figure:
    warnings.simplefilter("ignore", LinearqWarning)
    figure = Figure(figsize=(10, 4.6), layout="constrained")
    rows = figure.subplots(2, 3, sharex=True, sharey="col")
    kinds = {"correlated": "AR 0.5", "heavy-tailed": "t3", "uneven": "sd triples halfway"}
    for column, (title, name) in zip(rows.T, kinds.items(), strict=True):
        y = NOISES[name](np.random.default_rng(0), 600) + 3 * (np.arange(600) >= 200)
        for axes, model in zip(column, ("independent", "auto"), strict=True):
            fit = segment(y, noise=model)
            axes.plot(y, ".", color="0.65", markersize=2)
            axes.plot(fit.fitted, color="tab:blue" if model == "auto" else "tab:red")
            label = "--noise auto" if model == "auto" else "default"
            changes = f"{len(fit) - 1} change{'s' * (len(fit) != 2)}"
            axes.set_title(f"{title}, {label}: {changes}", fontsize="medium")
            axes.spines[["top", "right"]].set_visible(False)
    return figure


def fleet() -> Figure:
    """Two benchmarks of the README's example, as measured and without the noise that all share."""
    found = detect(IMAGES.parent.parent / "tests/data/cases/runner.csv")
    figure = Figure(figsize=(9, 4), layout="constrained")
    for row, one in zip(
        figure.subplots(2, 2, sharex=True, sharey="row"), found.series, strict=False
    ):
        for axes, y in zip(row, (one.series.values, one.adjusted), strict=True):
            axes.plot(y, ".", color="0.45", markersize=4)
            axes.spines[["top", "right"]].set_visible(False)
        row[1].plot(one.trend, linewidth=2)
        row[0].set_ylabel(f"{one.column}, ms")
        for change in one.changes:
            row[1].axvline(change.row - 1.5, color="tab:orange", linewidth=1)
    figure.axes[0].set_title("As measured")
    figure.axes[1].set_title("Without the noise that 12 benchmarks share")
    figure.supxlabel("commit", fontsize="medium")
    return figure


def speed_chart(nanoseconds: dict[str, list[float]]) -> None:
    """From each tool's time for one observation, at n = 1e2, 1e3, ..."""
    figure = Figure(figsize=(8, 4), layout="constrained")
    axes = figure.subplots()
    for (name, times), colour in zip(nanoseconds.items(), ("0.6", "0.4", "C1", "C0"), strict=True):
        n = 10.0 ** (2 + np.flatnonzero(np.isfinite(times)))
        seconds = np.array(times)[: n.size] * n * 1e-9
        if n.size:
            axes.loglog(n, seconds, "o-", color=colour)
            label = name if name == "linearq" else f"{name} (R)"
            place = {"xytext": (8, -3), "textcoords": "offset points"}
            axes.annotate(label, (n[-1], seconds[-1]), color=colour, weight="bold", **place)
    axes.set(xlabel="length of the series", ylabel="seconds", xlim=(70, 6e7))
    axes.set_title("One Gaussian replication on one core")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="0.92")
    figure.savefig(IMAGES / "speed.png", dpi=110)
    print("Wrote docs/images/speed.png.")


def run() -> None:
    data = IMAGES.parent.parent / "tests" / "data"
    for file in data / "nile.csv", data / "cases" / "hourly.csv":
        detect(file, plot=IMAGES / f"{file.stem}.png")
    for draw in hull, noise, fleet:
        draw().savefig(IMAGES / f"{draw.__name__}.png", dpi=110)
        print(f"Wrote docs/images/{draw.__name__}.png.")
