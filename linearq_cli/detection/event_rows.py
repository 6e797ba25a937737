"""A row for each event: when, how many series, which way, how much, and whether it came back."""

from collections import Counter
from collections.abc import Sequence
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from linearq_cli.core.records import Rows
from linearq_cli.core.series import Series
from linearq_cli.detection.events import Onset
from linearq_cli.detection.together.panel import Panel
from linearq_cli.learning.changes import Found


class Event(NamedTuple):
    """The changes that began together. If the input has no labels, rows stand in for them."""

    event: int
    label: Any
    label_low: Any
    label_high: Any
    series: int
    up: int
    down: int
    percent: float | None
    largest: str
    largest_percent: float | None
    until_label: Any
    p_value: float


class Events(Rows[Event]):
    """The events that `detect` reports, in order of time."""

    fields = Event._fields


def event_rows(onsets: Sequence[Onset], *context: Any) -> Events:
    """Make the row of each event from its onset, and from the other arguments of `_row`."""
    return Events(_row(number, onset, *context) for number, onset in enumerate(onsets, 1))


def _row(
    number: int,
    onset: Onset,
    panel: Panel,
    series: Sequence[Series],
    names: Sequence[str],
    ends: Sequence[dict[int, int]],
) -> Event:
    """`ends` map the place of each series' steps to that at which the level came back."""

    def label(row: int) -> Any:
        places = ((k, min(panel.place(k, row), series[k].values.size - 1)) for k in own)
        k, place = min(places, key=lambda at: abs(panel.rows[at[0]][at[1]] - row))
        index = np.array([place])
        return (series[k].labels(index) or series[k].rows(index).tolist())[0]

    # A series with a step and a bend at once counts by its step.
    ranked = sorted(onset.members, key=lambda member: member[1].kind == "step")
    own, rows = dict(ranked), panel.rows
    percents = {k: _percent(change) for k, change in own.items()}
    known = [percent for percent in percents.values() if percent is not None]
    largest = max(own, key=lambda k: (abs(percents[k] or 0), own[k].score))
    untils = {k: change.until or ends[k].get(change.place) for k, change in own.items()}
    back = Counter(int(rows[k][until]) for k, until in untils.items() if until)
    up = sum(change.effect > 0 for change in own.values())
    return Event(
        number,
        label(onset.row),
        label(onset.earliest),
        label(onset.latest),
        series=len(own),
        up=up,
        down=len(own) - up,
        percent=median(known) if known else None,
        largest=names[largest],
        largest_percent=percents[largest],
        until_label=label(_usual(back)) if 2 * back.total() > len(own) else None,
        p_value=min(change.p_value for _, change in ranked),
    )


def _percent(change: Found) -> float | None:
    """That of a change of slope is of what it adds up to."""
    return 100 * change.effect / abs(change.level) if change.level else None


def _usual(rows: Counter[int]) -> int:
    return sorted(rows.elements())[rows.total() // 2]
