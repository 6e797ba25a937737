"""The pictures behind --plot. Matplotlib is imported only to draw one."""

import logging
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

from linearq_cli.commands.terminal import Messages, printable
from linearq_cli.files.atomic import check_writable, replacing
from linearq_cli.model.errors import InputError
from linearq_cli.model.rows import Row

if TYPE_CHECKING:
    from linearq_cli.files.series import Series
    from linearq_cli.methods.segmentation import Segmentation
    from linearq_cli.methods.statistic import Statistic

MAX_PANELS = 36
_MAX_POINTS = 20_000  # more are drawn as the range of each bin
_DATA, _FIT, _MARK = "0.45", "tab:blue", "tab:orange"


def check(path: Path | None, source: Path | None) -> None:
    """Refuse a plot that could not be made, before the work starts."""
    if path is None:
        return
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"--plot {path}: the name must end in .png, .svg or .pdf")
    if find_spec("matplotlib") is None:
        raise InputError('--plot needs Matplotlib; in the source folder run: pip install ".[plot]"')
    check_writable(path, "--plot", source)


@contextmanager
def _panels(path: Path, count: int, messages: Messages | None = None) -> Iterator[list[Any]]:
    """Axes to draw on; the figure is saved afterwards, with the first panel's legend below it."""
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    if count > MAX_PANELS and messages:
        messages.warn(f"--plot shows the first {MAX_PANELS} of {count} panels")
    count = min(count, MAX_PANELS)
    across = 1 if count <= 2 else 3 if count <= 9 else 4
    down = math.ceil(count / across)
    size = (8, 0.8 + 3.2 * down) if across == 1 else (4 * across, 0.8 + 2.7 * down)
    style: Any = {
        "axes.titlesize": "medium",
        "text.parse_math": False,
        "axes.spines.top": False,
        "axes.spines.right": False,
    }
    with rc_context(style), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a label may lack a glyph
        figure = Figure(figsize=size, layout="constrained")
        axes = [figure.add_subplot(down, across, i + 1) for i in range(count)]
        yield axes
        entries = {
            label: handle
            for panel in axes
            for handle, label in zip(*panel.get_legend_handles_labels(), strict=True)
        }
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=4, frameon=False)
        with replacing(path) as file:
            figure.savefig(file, format=path.suffix[1:].lower(), dpi=130)


def _bins(x: Any, low: Any, high: Any) -> tuple[Any, Any, Any]:
    import numpy as np

    starts = np.arange(0, x.size, 1 if x.size <= _MAX_POINTS else x.size // 2000)
    return x[starts], np.minimum.reduceat(low, starts), np.maximum.reduceat(high, starts)


def _draw_series(axes: Any, series: "Series", title: str) -> Any:
    """Draw the data against their rows, labelled by time where there is one; return the rows."""
    import numpy as np
    from matplotlib.ticker import MaxNLocator

    y = series.values
    rows = series.rows(np.arange(y.size))
    if y.size <= _MAX_POINTS:
        axes.plot(rows, y, ".", color=_DATA, markersize=4 if y.size < 500 else 1.5, label="data")
    else:
        axes.fill_between(*_bins(rows, y, y), color="0.75", linewidth=0, label="range of the data")
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    ticks = np.unique(np.arange(0, y.size, max(1, math.ceil(y.size / 5))))
    if labels := series.labels(ticks):
        axes.set_xticks(rows[ticks], [printable(label)[:20] for label in labels])
        axes.tick_params("x", labelrotation=20 * (max(map(len, labels)) > 7))
    group = "" if series.group is None else f"group {printable(series.group)[:30]}: "
    across, up = (printable(name)[:40] for name in (series.time_column or "row", series.column))
    up = f"column {up}" if up.isdigit() else up
    axes.set(xlabel=across, ylabel=up, title=group + title)
    return rows


def draw_statistics(
    path: Path, results: Sequence[tuple["Series", "Statistic"]], messages: Messages
) -> None:
    with _panels(path, len(results), messages) as panels:
        for axes, (series, result) in zip(panels, results, strict=False):
            rows = _draw_series(axes, series, f"statistic {result.statistic:.4g}")
            span = rows[result.start - 1] - 0.5, rows[result.end - 1] + 0.5
            axes.axvspan(*span, color=_MARK, alpha=0.3, label="interval of the maximum")


def draw_segments(
    path: Path, fits: Sequence[tuple["Series", "Segmentation"]], messages: Messages
) -> None:
    with _panels(path, len(fits), messages) as panels:
        for axes, (series, fit) in zip(panels, fits, strict=False):
            title = (
                f"{len(fit) - 1} change{'s' * (len(fit) != 2)} at threshold {fit[0].threshold:.3g}"
            )
            rows = _draw_series(axes, series, title)
            unit = fit.family.definition.unit
            scale = fit.family.parameters[unit] if unit else 1.0  # probabilities, as counts
            edges = [rows[0] - 0.5, *(rows[part.end - 1] + 0.5 for part in fit)]
            levels = [scale * part.value for part in fit]
            axes.stairs(
                levels, edges, baseline=None, color=_FIT, linewidth=2, label="fit", zorder=3
            )
            bottom, top = axes.set_ylim(axes.get_ylim())  # the band may be unbounded
            band = ((scale * side).clip(bottom, top) for side in (fit.band_low, fit.band_high))
            shading = {"color": _FIT, "alpha": 0.2, "linewidth": 0, "step": "mid"}
            axes.fill_between(*_bins(rows, *band), **shading, label="confidence band")
            if len(fit) > 1:
                middles = [(a + b) / 2 for a, b in pairwise(levels)]
                lows = [rows[part.end_low - 1] + 0.5 for part in fit[:-1]]
                highs = [rows[part.end_high - 1] + 0.5 for part in fit[:-1]]
                axes.hlines(
                    middles, lows, highs, _MARK, linewidth=3, label="limits of a change", zorder=4
                )


def draw_null(path: Path, samples: Any, rows: Sequence[Row]) -> None:
    with _panels(path, 1) as (axes,):
        axes.hist(samples, bins=60, density=True, color="0.75")
        for number, row in enumerate(rows):
            axes.axvline(
                row.quantile, color=f"C{number}", label=f"alpha {row.alpha:g}: {row.quantile:.3f}"
            )
            if math.isfinite(row.ci_high - row.ci_low):
                axes.axvspan(row.ci_low, row.ci_high, color=f"C{number}", alpha=0.2, linewidth=0)
        title = f"{row.family}, {row.penalty}, n = {row.n:,}: {row.reps:,} null replications"
        axes.set(xlabel="statistic", ylabel="density", title=title)


def draw_table(
    path: Path, rows: Sequence[Row], alphas: Sequence[float], messages: Messages
) -> None:
    settings: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        if row.alpha in alphas:
            settings.setdefault(row.key[1:-1], []).append(row)
    with _panels(path, len(settings), messages) as panels:
        for axes, (key, own) in zip(panels, settings.items(), strict=False):
            for number, alpha in enumerate(alphas):
                n, quantile, low, high = (
                    [getattr(row, name) for row in own if row.alpha == alpha]
                    for name in ("n", "quantile", "ci_low", "ci_high")
                )
                axes.plot(n, quantile, ".-", color=f"C{number}", label=f"alpha {alpha:g}")
                axes.fill_between(n, low, high, color=f"C{number}", alpha=0.25, linewidth=0)
            limits = f", lengths {key[3]} to {key[4] or 'n'}" if key[3:] != (1, 0) else ""
            axes.set(xscale="log", xlabel="n", ylabel="quantile", title=", ".join(key[:3]) + limits)
            axes.xaxis.set_major_formatter("{x:g}")
            axes.xaxis.set_minor_formatter("")
