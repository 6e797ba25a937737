"""Hints for a series that looks like raw rows: a running total, or one with rows absent."""

import numpy as np

from linearq_cli.core.options import Option
from linearq_cli.core.series import Series
from linearq_cli.learning.timing import Timing
from linearq_cli.reading.gathering.counters import looks_like_counter
from linearq_cli.reading.options import spell_span


def raw_row_hints(series: Series, timing: Timing) -> list[str]:
    hints = []
    if looks_like_counter(series.values):
        hints.append(f"the values look like a running total; {Option.counter(True)} takes its rate")
    if (
        series.noun == "row"
        and _lacks_rows(series, timing)
        and (span := spell_span(timing.seconds))
    ):
        hints.append(
            f"the times have gaps where rows would be expected; if an absent row means 0, give "
            f"{Option.every(span)} {Option.aggregate('sum')}"
        )
    return hints


def _lacks_rows(series: Series, timing: Timing) -> bool:
    """Tell whether even times skip some, other than by missing values, weekends or summer time."""
    if timing.gapless or timing.start is None or not timing.seconds or (timing.times % 1).any():
        return False
    skipped = np.diff(timing.times) - 1
    if series.group is None:
        skipped -= np.abs(np.diff(series.places)) - 1
    seconds = (timing.times * timing.seconds).astype("m8[s]")
    days = (timing.start + seconds).astype("M8[D]")
    weekday, lost = (days.view(np.int64) + 3) % 7, skipped * timing.seconds
    is_weekend = (weekday[:-1] == 4) & (weekday[1:] == 0) & (weekday.max() < 5)
    is_spring = (weekday[1:] == 6) & (lost == 3600)
    return bool(((skipped > 0) & ~is_weekend & ~is_spring).any())
