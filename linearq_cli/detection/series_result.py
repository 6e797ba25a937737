"""What `detect` found in one series: a row for each change, and what else it learnt."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.records import widened
from linearq_cli.core.series import Series
from linearq_cli.detection.analysis import Analysis, Analyst, Numbers
from linearq_cli.detection.picture import ChangePanel
from linearq_cli.learning.changes import Found, levels_around
from linearq_cli.reading.vectors import as_input

SERIES_FIELDS = (
    *("column", "group", "n", "changes", "level", "sd", "shared", "season"),
    *("least_step", "least_recent_step"),
)
_RECENT = 5


class Change(NamedTuple):
    """One change. `row` is the first after it, counted from 1, and the limits hold 90% of the time.

    A series that belongs to a group adds the field `group`. Then come `event`, and `until` and
    `until_label`: the row at which the level came back, if it did.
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
    shared: float = 0.0  # the share of its noise's variance that the other series explain
    _analysed: Floats | None = None  # the values without that, and without any covariates' effect
    _events: dict[tuple[int, str], int] | None = None  # by each change's place and kind
    _returns: dict[int, int] | None = None  # the place at which each step's level came back
    _changed: bool = False  # whether any change is significant, even if it is hidden
    _recent: int | None = None  # the values that the gate looks at

    @property
    def column(self) -> str | None:
        return self.series.column

    @property
    def group(self) -> str | None:
        return self.series.group

    @property
    def n(self) -> int:
        return self.series.values.size

    @property
    def level(self) -> float:
        """The latest level, without the season."""
        return float(self._analysis.trend[-1])

    @property
    def sd(self) -> float | None:
        """The sd of the winsorized noise, without what is shared."""
        return self._analysis.sd

    @property
    def season(self) -> str | None:
        return self._analysis.season

    @property
    def adjusted(self) -> Floats:
        """The values that were analysed: without the shared noise, and any covariates' effect."""
        return as_input(self.series, self._numbers.values)

    @property
    def _numbers(self) -> Numbers:
        numbers = Numbers.of(self.series)
        return numbers if self._analysed is None else numbers._replace(values=self._analysed)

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
        if self._changed or (self._events is None and self.p_value <= self._analyst.alpha):
            return None
        if self._analysis.least_step is not None and self._alpha == self._analyst.alpha:
            return self._analysis.least_step
        return self._analyst.least_step(self._numbers, self._alpha)

    @cached_property
    def least_recent_step(self) -> float | None:
        """The least new step that would be found if it had lasted the gate's `last` rows, or 5."""
        return self.least_step_lasting(self._recent or _RECENT)

    def least_step_lasting(self, length: int) -> float | None:
        """Return the least new step that would be found if it had lasted so many rows."""
        numbers, trend = self._numbers, self._analysis.trend
        if self._changed and numbers.sizes is not None:
            return None
        if self._changed:
            numbers = numbers._replace(values=numbers.values - trend + trend[-1])
        length = max(length, self._analyst.assumptions.shortest)
        return self._analyst.least_step(numbers, self._alpha, length)

    def record(self) -> dict[str, Any]:
        """Return the row that `--rows series` prints."""
        own = {name: getattr(self, name) for name in SERIES_FIELDS}
        return own | {"changes": len(self.changes)}

    @cached_property
    def changes(self) -> list[Change]:
        """The rows of the changes that passed the filters."""
        if not self._reported:
            return []
        series, ends = self.series, self._returns or {}
        places = [
            (c.place, c.earliest, c.latest, c.until or ends.get(c.place, 0)) for c in self._reported
        ]
        index = np.array(places).ravel()
        rows, labels = series.rows(index).tolist(), series.labels(index) or [None] * index.size
        group, made = {} if series.group is None else {"group": series.group}, []
        for k, found in enumerate(self._reported):
            change, (at, low, high, end) = found.change, range(4 * k, 4 * k + 4)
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
            is_over = found.until or (found.kind == "step" and found.place in ends)
            story = {
                "event": (self._events or {}).get((found.place, found.kind), k + 1),
                "until": rows[end] if is_over else None,
                "until_label": labels[end] if is_over else None,
            }
            made.append(widened(row, group | story))
        return made

    def __repr__(self) -> str:
        return (
            f"Detection({self.name or 'the series'}: {len(self._reported)} changes; {self.learnt})"
        )

    def _panel(self) -> ChangePanel:
        places = [(c.earliest, c.place, c.latest) for c in self._reported]
        analysis = self._analysis
        curves = analysis.trend, analysis.fitted, analysis.outliers
        series = self.series.as_rates()
        if self._analysed is None:
            return ChangePanel(series, self.learnt, self.changes, places, *curves)
        adjusted = replace(series, values=self._analysed)
        return ChangePanel(adjusted, self.learnt, self.changes, places, *curves, series.values)
