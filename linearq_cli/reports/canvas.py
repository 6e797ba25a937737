"""A figure of several panels, with one legend below them."""

import math
from collections.abc import Callable, Sequence
from importlib.util import find_spec
from typing import Any, TypeVar

from linearq_cli.core.errors import InputError
from linearq_cli.core.listener import printable, warn
from linearq_cli.core.numbers import is_list
from linearq_cli.core.python_api import public

T = TypeVar("T")

MAX_PANELS = 36
_ACROSS = (2, 1), (9, 3), (20, 4), (MAX_PANELS, 5)  # up to so many panels, so many in a row
DATA, FIT, MARK = "0.45", "tab:blue", "tab:orange"


def require_matplotlib() -> None:
    if find_spec("matplotlib") is None:
        raise InputError('a plot needs Matplotlib; in the source folder run: pip install ".[plot]"')


def plain(text: object, limit: int) -> str:
    """Shorten text from the input, and escape it so that it is never read as a formula."""
    return printable(str(text))[:limit].replace("$", r"\$")


@public
def draw_panels(items: Sequence[T], draw: Callable[[Any, T], None], ax: Any = None) -> Any:
    """Draw a figure with a panel for each item. It has no window, so nothing needs closing.

    `ax` gives the caller's own Axes to draw on instead. Their figure is then returned.
    """
    if ax is not None:
        return _draw_on(ax, items, draw)
    require_matplotlib()
    from linearq_cli.reports.figure import Picture

    if len(items) > MAX_PANELS:
        warn(f"the plot shows the first {MAX_PANELS} of {len(items)} panels")
    items = items[:MAX_PANELS]
    across = 2 if len(items) == 4 else next(n for most, n in _ACROSS if len(items) <= most)
    down = math.ceil(len(items) / across)
    size = (8, 0.8 + 3.2 * down) if across == 1 else (4 * across, 0.8 + 2.7 * down)
    figure = Picture(figsize=size, layout="constrained")
    entries: dict[str, Any] = {}
    for place, item in enumerate(items, 1):
        axes = figure.add_subplot(down, across, place)
        axes.spines[["top", "right"]].set_visible(False)
        draw(axes, item)
        axes.title.set_fontsize("medium")
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    figure.legend(
        entries.values(),
        entries,
        loc="outside lower center",
        ncols=3 if across == 1 and len(entries) != 4 else 6,
        frameon=False,
    )
    return figure


def _draw_on(ax: Any, items: Sequence[T], draw: Callable[[Any, T], None]) -> Any:
    given = list(getattr(ax, "flat", ax)) if is_list(ax) else [ax]
    if not all(hasattr(axes, "get_legend_handles_labels") for axes in given):
        raise InputError(
            f"`ax` must be a Matplotlib Axes or a list of them, not {type(ax).__name__}"
        )
    if len(given) < len(items):
        raise InputError(
            f"there are {len(items)} series to draw, but `ax` holds {len(given)} Axes; give one "
            "for each, or leave it out"
        )
    for axes, item in zip(given, items, strict=False):
        draw(axes, item)
    given[0].legend(fontsize="x-small")
    return given[0].figure
