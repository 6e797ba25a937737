"""What a page says, whichever form it takes: a summary, and a table of changes."""

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from linearq_cli.core.listener import printable
from linearq_cli.detection.picture import ChangePanel, percentage, when

_LONGEST = 120  # characters of a name or a label


class Report(NamedTuple):
    summary: list[str]  # its first line is the title
    panels: Sequence[ChangePanel]  # the series that changed, the strongest first
    events: Sequence[Any] = ()  # if there are many series
    source: str | None = None  # the input's name

    @property
    def changes(self) -> list[tuple[int, Any]]:
        """Every change, with the number of its series among the panels."""
        return [(k, change) for k, panel in enumerate(self.panels) for change in panel.changes]

    @property
    def names(self) -> list[str]:
        return names_of([(panel.series.group, panel.series.column) for panel in self.panels])


def shortened(text: object) -> str:
    whole = printable(str(text))
    return whole if len(whole) <= _LONGEST else whole[: _LONGEST - 3] + "..."


def names_of(
    series: Sequence[tuple[str | None, str | None]], shown: Callable[[str], str] = shortened
) -> list[str]:
    """Name each series by its group, and by its column unless the group is enough to tell it by."""
    columns, names = len({column for _, column in series}) > 1, []
    for group, column in series:
        parts = [group] * (group is not None) + [column or "value"] * (columns or group is None)
        names.append(shown(": ".join(map(str, parts))))
    return names


def abbreviated(label: object) -> str:
    """Shorten a label, and a commit's whole hash as git does."""
    return re.sub(r"^([0-9a-f]{8})[0-9a-f]{32,}$", r"\1", shortened(label))


def number(value: float, beside: float = 0.0, sign: str = "") -> str:
    """Round a number, keeping enough digits to show a difference of the size `beside`."""
    digits = 3
    while digits < 15 and 0 < abs(beside) < abs(value) * 10.0 ** (2 - digits):
        digits += 1
    rounded = float(f"{value:.{digits}g}")
    return (
        f"{rounded:{sign},.0f}"
        if 1e3 <= abs(rounded) < 1e12 and rounded % 1 == 0
        else f"{value:{sign}.{digits}g}"
    )


class Entry(NamedTuple):
    text: str
    key: float | None = None  # to sort by, if not the text
    from_data: bool = False


HEADINGS = (
    "Series",
    "Since",
    "Percent",
    "Kind",
    "Before",
    "After",
    "Change",
    "90% limits",
    "Began",
    "p",
)


def cells_of(name: str, change: Any) -> list[Entry]:
    """Return a change's row of the table. `Began` holds the limits of its place."""
    c, percent = change, change.percent
    first, last = (
        (c.row_low, c.row_high) if c.label is None else (c.row_low_label, c.row_high_label)
    )
    began = " to ".join(map(abbreviated, dict.fromkeys([first, last])))
    width = c.change_high - c.change_low
    width *= width > 1e-5 * abs(c.change)  # without noise, it is rounding error
    limits = (number(limit, width, "+") for limit in (c.change_low, c.change_high))
    return [
        Entry(name, None, True),
        Entry(shortened(when(c)), c.row if c.label is None else None, True),
        Entry("" if percent is None else percentage(percent), percent or 0.0),
        Entry(c.kind),
        Entry(number(c.before, c.change), c.before),
        Entry(number(c.after, c.change), c.after),
        Entry(number(c.change, sign="+"), c.change),
        Entry(" to ".join(limits), c.change_low),
        Entry(began, c.row_low if c.label is None else None, True),
        Entry(f"{c.p_value:.1g}", c.p_value),
    ]


EVENT_HEADINGS = "Event", "Since", "Until", "Series", "Percent", "Largest", "Began", "p"


def event_cells(event: Any) -> list[Entry]:
    """Return an event's row of the table. `Percent` is the median of its series'."""
    ways = [f"{count:,} {way}" for count, way in ((event.up, "up"), (event.down, "down")) if count]
    size = (
        ""
        if event.largest_percent is None or event.series == 1
        else f" {percentage(event.largest_percent)}"
    )
    limits = dict.fromkeys([event.label_low, event.label_high])
    return [
        Entry(str(event.event), event.event),
        Entry(shortened(event.label), event.event, True),
        Entry("" if event.until_label is None else abbreviated(event.until_label), None, True),
        Entry(", ".join(ways), event.series),
        Entry("" if event.percent is None else percentage(event.percent), event.percent or 0.0),
        Entry(shortened(event.largest) + size, None, True),
        Entry(" to ".join(map(abbreviated, limits)), event.event, True),
        Entry(f"{event.p_value:.1g}", event.p_value),
    ]


TEXT_HEADINGS = {"Series", "Since", "Until", "Largest", "Kind", "Began"}  # are set flush left
