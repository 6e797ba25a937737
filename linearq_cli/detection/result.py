"""The result of `detect`: a row for each change, and what was learnt of each series."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.listener import listener
from linearq_cli.core.python_api import public
from linearq_cli.core.records import Rows, widened
from linearq_cli.core.series import Series
from linearq_cli.detection.accepted import accepting_line
from linearq_cli.detection.analysis import Analysis, Analyst, Numbers
from linearq_cli.detection.pages.content import Report, names_of
from linearq_cli.detection.pages.saving import check_report, save_report
from linearq_cli.detection.picture import ChangePanel, draw_changes
from linearq_cli.learning.changes import Found, levels_around
from linearq_cli.reading.vectors import as_input
from linearq_cli.runtime.files.paths import FileName

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Change(NamedTuple):
    """One change. `row` is the first after it, counted from 1, and the limits hold 90% of the time.

    A series that belongs to a group adds the field `group`.
    """

    row: int
    label: Any
    kind: str
    before: float
    after: float
    change: float
    percent: float | None
    change_low: float
    change_high: float
    row_low: int
    row_high: int
    row_low_label: Any
    row_high_label: Any
    p_value: float
    column: str | None

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"this row has no field {name!r}")


@dataclass(frozen=True, eq=False, repr=False)
class Detection:
    """What `detect` found in one series."""

    series: Series
    name: str  # what tells it from the other series, if there are any
    p_value: float  # of "nothing changed", allowing for the number of series
    _reported: list[Found]
    _analysis: Analysis
    _analyst: Analyst
    _alpha: float  # that a lone change would have had to reach, among so many series

    @property
    def learnt(self) -> str:
        """The season, trend, noise and outliers, in one line."""
        return self._analysis.description

    @property
    def trend(self) -> Floats:
        """The steps and slopes at each value, without the season."""
        return as_input(self.series, self._analysis.trend)

    @property
    def fitted(self) -> Floats:
        """The whole fit at each value, with the season."""
        return as_input(self.series, self._analysis.fitted)

    @property
    def outliers(self) -> Ints:
        """The rows that were taken for outliers."""
        return self.series.rows(self._analysis.outliers)

    @cached_property
    def least_step(self) -> float | None:
        """The least step that would have been found in the middle; None if the series changed."""
        if self._analysis.changes and self.p_value <= self._analyst.alpha:
            return None
        if self._analysis.least_step is not None and self._alpha == self._analyst.alpha:
            return self._analysis.least_step
        return self._analyst.least_step(Numbers.of(self.series), self._alpha)

    @cached_property
    def changes(self) -> list[Change]:
        """The rows of the changes that passed the filters."""
        if not self._reported:
            return []
        series, places = self.series, [(c.place, c.earliest, c.latest) for c in self._reported]
        index = np.array(places).ravel()
        rows, labels = series.rows(index).tolist(), series.labels(index) or [None] * index.size
        group, made = {} if series.group is None else {"group": series.group}, []
        for k, found in enumerate(self._reported):
            change, (at, low, high) = found.change, range(3 * k, 3 * k + 3)
            before, after = levels_around(found.before, change)
            row = Change(
                row=rows[at],
                label=labels[at],
                kind=found.kind,
                before=before,
                after=after,
                change=change,
                percent=100 * change / abs(before) if found.clear_of_zero and before else None,
                change_low=found.limits[0],
                change_high=found.limits[1],
                row_low=rows[low],
                row_high=rows[high],
                row_low_label=labels[low],
                row_high_label=labels[high],
                p_value=found.p_value,
                column=series.column,
            )
            made.append(widened(row, group))
        return made

    def __repr__(self) -> str:
        return (
            f"Detection({self.name or 'the series'}: {len(self._reported)} changes; {self.learnt})"
        )

    def _panel(self) -> ChangePanel:
        places = [(c.earliest, c.place, c.latest) for c in self._reported]
        analysis = self._analysis
        curves = analysis.trend, analysis.fitted, analysis.outliers
        return ChangePanel(self.series.as_rates(), self.learnt, self.changes, places, *curves)


class Changes(Rows[Change]):
    """The changes that `detect` reports: in order of time, the series with the strongest first.

    `series` has a `Detection` for every series that was analysed, in that same order.
    """

    _notes: Sequence[str] = ()

    def __init__(
        self,
        series: Sequence[Detection],
        skipped: int,
        hidden: str | None,
        notes: Sequence[str] = (),
    ) -> None:
        super().__init__(change for one in series for change in one.changes)
        self.series, self._skipped, self._hidden = tuple(series), skipped, hidden
        self._notes = [*dict.fromkeys(note for one in series for note in one.series.notes), *notes]

    @property
    def fields(self) -> list[str]:
        """The names of the fields, which are known even when there is no row."""
        return [*Change._fields, *["group"] * (self.series[0].series.group is not None)]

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
        lines = [f"{changed:,} of {total:,} series changed{skipped}"]
        if not (changed or self._hidden):
            typical = sorted(self.series, key=lambda one: one.series.values.size)[total // 2]
            lines.append(f"in {typical.name}, for one, {_sensitivity(typical)}")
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
        save_report(destination, Report(lines, panels))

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
