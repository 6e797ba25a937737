"""The pictures of `simulate` and `table`."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any

from linearq_cli.core.rows import Row
from linearq_cli.reports.canvas import draw_panels, plain


def draw_null(samples: Any, weights: Any, rows: Sequence[Row], ax: Any) -> Any:
    """Draw a histogram of the null samples, with each row's quantile and its interval."""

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

    return draw_panels(rows[:1], draw, ax)


def draw_lengths(rows: Sequence[Row], ax: Any) -> Any:
    """Draw the thresholds against the length, with a line for each level."""

    def draw(axes: Any, first: Row) -> None:
        for number, alpha in enumerate(dict.fromkeys(row.alpha for row in rows)):
            line = [row for row in rows if row.alpha == alpha]
            _draw_line(axes, line, "length", f"C{number}", f"alpha {alpha:g}")
        _frame(axes, first, "length", f"{_setting(first)}, n = {first.n:,}")

    return draw_panels(rows[:1], draw, ax)


def _draw_line(axes: Any, rows: Sequence[Row], along: str, colour: str, label: str) -> None:
    x, quantile, low, high = (
        [getattr(row, name) for row in rows] for name in (along, "quantile", "ci_low", "ci_high")
    )
    axes.plot(x, quantile, ".-", color=colour, label=label)
    axes.fill_between(x, low, high, color=colour, alpha=0.25, linewidth=0)


def _frame(axes: Any, row: Row, along: str, title: str) -> None:
    axes.set(xscale="log", yscale=row.scale.name, xlabel=along, ylabel="quantile", title=title)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter("")


def draw_table(rows: Sequence[Row], alphas: Sequence[float]) -> Any:
    """Draw the quantiles against n, with a panel for each setting and a line for each level."""

    def draw(axes: Any, title: str) -> None:
        panel = settings[title]
        for (number, alpha), length in product(enumerate(alphas), {row.length for row in panel}):
            line = [row for row in panel if (row.alpha, row.length) == (alpha, length)]
            _draw_line(axes, line, "n", f"C{number}", f"alpha {alpha:g}")
        _frame(axes, panel[0], "n", title + ": a line for each length" * bool(panel[0].length))

    settings: dict[str, list[Row]] = {}
    for row in rows:
        if row.alpha in alphas:
            settings.setdefault(_setting(row), []).append(row)
    return draw_panels(list(settings), draw)


def _setting(row: Row) -> str:
    """Describe a row's setting, for a title."""
    options = (str(value) for name, value in row.options.items() if name != "length")
    names = [row.family, row.penalty, row.intervals, *options]
    if (row.min_length, row.max_length) != (1, None):
        names.append(f"lengths {row.min_length} to {row.max_length or 'n'}")
    return plain(", ".join(names), 200)
