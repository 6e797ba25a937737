"""The pictures of `simulate` and `table`."""

import math
from collections.abc import Sequence
from typing import Any

from linearq_cli.model.rows import Row
from linearq_cli.pictures.canvas import draw_panels, plain


def draw_null(samples: Any, weights: Any, rows: Sequence[Row]) -> Any:
    def draw(axes: Any, first: Row) -> None:
        axes.hist(
            samples, bins=60, density=True, weights=weights, log=weights is not None, color="0.75"
        )
        for number, row in enumerate(rows):
            label = f"alpha {row.alpha:g}: {row.quantile:.3f}"
            axes.axvline(row.quantile, color=f"C{number}", label=label)
            if math.isfinite(row.ci_high - row.ci_low):
                axes.axvspan(row.ci_low, row.ci_high, color=f"C{number}", alpha=0.2, linewidth=0)
        title = f"{_setting(first)}, n = {first.n:,}: {first.reps:,} null replications"
        axes.set(xlabel="statistic", ylabel="density", title=title)

    return draw_panels(rows[:1], draw)


def draw_table(rows: Sequence[Row], alphas: Sequence[float]) -> Any:
    def draw(axes: Any, title: str) -> None:
        for number, alpha in enumerate(alphas):
            n, quantile, low, high = (
                [getattr(row, name) for row in settings[title] if row.alpha == alpha]
                for name in ("n", "quantile", "ci_low", "ci_high")
            )
            axes.plot(n, quantile, ".-", color=f"C{number}", label=f"alpha {alpha:g}")
            axes.fill_between(n, low, high, color=f"C{number}", alpha=0.25, linewidth=0)
        axes.set(xscale="log", xlabel="n", ylabel="quantile", title=title)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter("")

    settings: dict[str, list[Row]] = {}
    for row in rows:
        if row.alpha in alphas:
            settings.setdefault(_setting(row), []).append(row)
    return draw_panels(list(settings), draw)


def _setting(row: Row) -> str:
    names = [row.family, row.penalty, row.intervals, *map(str, row.options.values())]
    if (row.min_length, row.max_length) != (1, None):
        names.append(f"lengths {row.min_length} to {row.max_length or 'n'}")
    return plain(", ".join(names), 200)
