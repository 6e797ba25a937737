"""Progress on a terminal. Work that ends quickly shows nothing."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from linearq_cli.core.listener import Progress
from linearq_cli.core.numbers import spell_seconds

_DELAY = 0.5


@contextmanager
def showing(read: Callable[[], Progress | None]) -> Iterator[None]:
    """Show a progress bar with the time left, for as long as this block runs.

    A thread of Rich calls `read`, so the bar moves even while a kernel runs.
    """
    from rich.console import Console, Group
    from rich.live import Live
    from rich.progress_bar import ProgressBar
    from rich.table import Table
    from rich.text import Text

    began = time.monotonic()
    first_seen = began, 0.0  # the rate is measured from the first progress, after any compiling

    def render() -> Any:
        nonlocal first_seen
        reading, now = read(), time.monotonic()
        if reading is None or now - began < _DELAY:
            return Group()
        share, lines = reading
        if not 0 < first_seen[1] <= share:
            first_seen = now, share
        left = "estimating the time"
        if share > first_seen[1]:
            pace = (now - first_seen[0]) / (share - first_seen[1])
            left = f"{spell_seconds(pace * (1 - share))} left"
        row = Table.grid(padding=(0, 1))
        row.add_row(ProgressBar(1.0, share, width=36), f"{share:.0%}", left)
        return Group(row, *(Text(line, style="dim") for line in lines[:8]))

    console = Console(stderr=True)
    with Live(console=console, get_renderable=render, transient=True, redirect_stdout=False):
        yield
