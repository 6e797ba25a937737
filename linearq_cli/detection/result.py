"""The result of `detect`: its changes, their events, and the series, with a summary in words."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from linearq_cli.core.listener import listener
from linearq_cli.core.options import Option
from linearq_cli.core.python_api import public
from linearq_cli.core.records import Rows
from linearq_cli.detection.accepted import accepting_line
from linearq_cli.detection.event_rows import Events
from linearq_cli.detection.pages.content import Report, names_of
from linearq_cli.detection.pages.saving import check_report, save_report
from linearq_cli.detection.picture import draw_changes
from linearq_cli.detection.series_result import SERIES_FIELDS, Change, Detection
from linearq_cli.reading.messages import counted
from linearq_cli.runtime.files.paths import FileName

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Detections(tuple[Detection, ...]):
    """What was learnt of each series."""

    fields = SERIES_FIELDS

    def records(self) -> list[dict[str, Any]]:
        """Return a dict for each series, with the fields of `--rows series`."""
        return [one.record() for one in self]


class Changes(Rows[Change]):
    """The changes that `detect` reports: in order of time, the series with the strongest first.

    `series` has a `Detection` for every series that was analysed, in that same order. `events` has
    a row for the changes that began together.
    """

    _events: Callable[[], Events] | None = None
    _notes: Sequence[str] = ()
    _source: str | None = None
    _listed = "changes"

    def __init__(
        self,
        series: Sequence[Detection],
        skipped: int,
        hidden: str | None,
        notes: Sequence[str] = (),
        events: Callable[[], Events] | None = None,
        source: str | None = None,
        listed: str = "changes",
    ) -> None:
        super().__init__(change for one in series for change in one.changes)
        self.series, self._skipped, self._hidden = Detections(series), skipped, hidden
        self._notes = [*dict.fromkeys(note for one in series for note in one.series.notes), *notes]
        self._events, self._source, self._listed = events, source, listed

    @cached_property
    def events(self) -> Events:
        return self._events() if self._events else Events(())

    @property
    def fields(self) -> list[str]:
        """The names of the fields of `records`, which are known even when there is no row."""
        if self._listed != "changes":
            return list(getattr(self, self._listed).fields)
        group = ["group"] * (self.series[0].series.group is not None)
        return [*Change._fields, *group, "event", "until", "until_label"]

    def records(self) -> list[dict[str, Any]]:
        """Return a dict for each row that the command prints: each change, event or series."""
        if self._listed == "changes":
            return super().records()
        return self.events.records() if self._listed == "events" else self.series.records()

    @property
    def summary(self) -> str:
        """How many changes there are, what was learnt, and what "no change" means, in words."""
        return listener().spelling.spell("\n".join(self._summary_lines))

    @property
    def accepting(self) -> list[str]:
        """For each change, the line of an `accept` file that would accept it."""
        everyone = [(one.series.group, one.series.column) for one in self.series]
        names = names_of(everyone, str) if len(everyone) > 1 else [None]
        pairs = zip(self.series, names, strict=True)
        lines = (accepting_line(change, name) for one, name in pairs for change in one.changes)
        return list(dict.fromkeys(lines))

    @cached_property
    def _summary_lines(self) -> list[str]:
        lines = self._about_many() if len(self.series) + self._skipped > 1 else self._about_one()
        return [*lines, *self._notes, *filter(None, [self._hidden])]

    def _about_one(self) -> list[str]:
        (only,), count = self.series, len(self)
        rows = f"in {only.series.values.size:,} {only.series.noun}s"
        if count:
            headline = f"{count:,} change{'s' * (count > 1)} {rows}"
        elif self._hidden:
            headline = f"no change to report {rows}"
        else:
            headline = f"no change {rows}; {_sensitivity(only)}"
        return [headline, f"learnt: {only.learnt}"]

    def _about_many(self) -> list[str]:
        total, changed = len(self.series), sum(bool(one.changes) for one in self.series)
        skipped = f" ({self._skipped:,} more could not be analysed)" * (self._skipped > 0)
        events = f", in {counted(len(self.events), 'event')}" * bool(self.events)
        lines = [f"{changed:,} of {total:,} series changed{events}{skipped}"]
        if not (changed or self._hidden):
            typical = sorted(self.series, key=lambda one: one.series.values.size)[total // 2]
            lines.append(f"in {typical.name}, for one, {_sensitivity(typical)}")
        if shares := [one.shared for one in self.series if one.shared]:
            lines.append(
                f"took out the noise that {len(shares):,} series share, typically "
                f"{min(np.median(shares), 0.99):.0%} of its variance; "
                f"{Option.shared('none')} takes each on its own"
            )
        return lines

    def plot(self, ax: Any = None) -> "Figure":
        """Draw each series that changed, or else the first few, with its fit and its changes.

        `ax` is a Matplotlib Axes to draw on, or one for each series.
        """
        return draw_changes([one._panel() for one in self._shown(4)], ax)

    @public
    def report(self, file: FileName, report_format: str | None = None) -> None:
        """Save a page, as self-contained "html" or as "md": by default, as its name ends.

        The name "-" is standard output.
        """
        destination = check_report(file or "", report_format, ())
        assert destination
        panels = [one._panel() for one in self._shown(len(self.series) == 1)]
        lines = [line for line in self.summary.split("\n") if not line.startswith("learnt: ")]
        events = self.events if len(self.series) > 1 else ()
        save_report(destination, Report(lines, panels, events, self._source))

    def _shown(self, unchanged: int) -> Sequence[Detection]:
        return [one for one in self.series if one.changes] or self.series[:unchanged]

    def _title(self) -> str:
        return self.summary


def _sensitivity(detection: Detection) -> str:
    step = detection.least_step
    if step is None or step == math.inf:
        return "no step could have been told from the noise"
    if step == 0:
        return "any step would have been seen"
    levels = np.abs(detection._analysis.trend)
    level = float(levels[levels.size // 2])
    share = f" ({100 * step / level:.2g}%)" if level > step else ""
    return f"a step of {float(f'{step:.2g}'):g}{share} halfway would have been seen"
