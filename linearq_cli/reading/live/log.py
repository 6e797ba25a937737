"""From the lines of a log to its series, one batch after another.

Each batch is read below a *sample* of the earlier rows, so that the reader's guesses at numbers and
dates have the evidence that a whole file would give them. The columns are chosen once. A line that
would stop the reading of a file is counted, and passed over.
"""

import re
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.errors import InputError
from linearq_cli.core.options import Option
from linearq_cli.core.series import Series
from linearq_cli.reading import groups
from linearq_cli.reading.arrangement import arranged, clocks_of
from linearq_cli.reading.choice import Choice, choose
from linearq_cli.reading.column import Column, InputTable
from linearq_cli.reading.limits import LARGEST
from linearq_cli.reading.live.faults import FaultCounter
from linearq_cli.reading.live.lines import LineLayout, Row
from linearq_cli.reading.messages import Warn, quote
from linearq_cli.reading.options import ReadOptions
from linearq_cli.reading.rows import TOTAL
from linearq_cli.reading.text.comments import is_comment
from linearq_cli.reading.text.plain import is_observation
from linearq_cli.reading.times.clock import ColumnClock
from linearq_cli.reading.times.parts import part_name
from linearq_cli.reading.values.codes import warn_of_codes
from linearq_cli.reading.values.observations import observations

_NONE = np.empty(0, np.int64)
_FIRST = 32  # rows that are all in the sample; then it takes 8 from each doubling
_ENOUGH = 12  # rows to judge the order of the times by


class Log:
    """`rows` counts the data rows of the present input, the malformed ones too."""

    def __init__(
        self, layout: LineLayout, options: ReadOptions, faults: FaultCounter, warn: Warn
    ) -> None:
        self.layout, self._faults, self._warn, self._said = layout, faults, warn, set[str]()
        self._options = replace(options, every_column=True, growing=True)
        self.rows = self.readable = 0
        self.checked_order = False  # whether the last batch was checked as a file is
        self._sample: list[Row] = []
        self._sound = 0  # the rows of all inputs that were not malformed
        self._values: list[str] = []  # the columns that were chosen
        self._time: str | None = None
        self._tried: list[str] = []  # those that had cells when they were

    @classmethod
    def of(
        cls, lines: list[str], options: ReadOptions, faults: FaultCounter, warn: Warn
    ) -> "Log | None":
        """Judge by the first lines. Return None if they do not hold a row each."""
        said: list[str] = []
        if (layout := LineLayout.guess(lines, options, said.append)) is None:
            return None
        log = cls(layout, options, faults, said.append)
        log._choose(layout.table(log._cut(lines)[0] or [None], options))
        log._warn = warn
        for text in said:
            warn(text)
        return log

    def saved(self) -> dict[str, Any]:
        chosen = {"values": self._values, "time": self._time, "tried": self._tried}
        return asdict(self.layout) | chosen | {"sample": self._sample, "sound": self._sound}

    @classmethod
    def restored(
        cls, saved: dict[str, Any], options: ReadOptions, faults: FaultCounter, warn: Warn
    ) -> "Log":
        """Format 1 has no sample, and keeps each column's decimal mark in its place."""
        layout = LineLayout(saved["delimiter"], saved["names"], saved["top"])
        log = cls(layout, options, faults, warn)
        log._values, log._time = list(saved["values"]), saved["time"]
        log._tried, log._sound = saved.get("tried", []), saved.get("sound", _FIRST)
        log._sample = saved.get("sample", [])
        if "sample" not in saved and layout.delimiter != "json":
            marks = {name: f"0{how['mark']}5" for name, how in saved["values"].items()}
            if "0,5" in marks.values():
                log._sample = [[marks.get(name, "") for name in layout.names]]
        return log

    def read(self, lines: list[str]) -> list[Series]:
        """Return the values on these lines, as a series for each column and group."""
        rows, lines = self._cut(lines)
        first, self.rows, self.checked_order = self.rows, self.rows + len(rows), False
        if not rows:
            return []
        above = len(self._sample)
        table = self.layout.table(self._sample + rows, self._options)
        choice = self._choose(table)
        values = self._numbers(table, choice, first - above)[:, above:]
        is_bad = np.array([row is None for row in rows]) | (np.abs(values) > LARGEST).any(axis=0)
        self._count_faults(lines, is_bad, np.logical_or.reduce(np.isnan(values)))
        values[:, is_bad] = np.nan
        found = self._series(table, choice, values, first, np.flatnonzero(is_bad) + above)
        self._take_sample(rows, np.flatnonzero(~is_bad))
        self.readable += sum(series.values.size for series in found)
        return found

    def _cut(self, lines: list[str]) -> tuple[list[Row | None], list[str]]:
        """Return the data rows, with None for each malformed one, and their lines."""
        layout, top, rows, kept = self.layout, set(self.layout.top), list[Row | None](), []
        sign = self._values[0] if self._values and top else "\n"
        for line in lines:
            if not line.strip() or line.startswith("# "):
                continue
            row = layout.cut(line)
            if sign in line and row and self._is_header(names := [cell.strip() for cell in row]):
                rows, self._sample = (
                    _moved(own, layout.names, names) for own in (rows, self._sample)
                )
                layout.names = names
            elif not (line in top or (is_comment(line) and not _has_value(layout.fitted(row)))):
                rows.append(None if self._is_total(row) else layout.fitted(row))
                kept.append(line)
        return rows, kept

    def _is_header(self, names: list[str]) -> bool:
        """A later header may have other columns, or another order, as long as it has ours."""
        return {*self._values, self._time, *self._options.groupings} - {None} <= set(names)

    def _is_total(self, row: Row | None) -> bool:
        names = self.layout.names
        if not (isinstance(row, list) and len(row) > 1 and TOTAL.fullmatch(row[0])):
            return False
        return not {"1", names[0].casefold()} & {by.casefold() for by in self._options.groupings}

    def _choose(self, table: InputTable) -> Choice:
        """Keep to the columns that were chosen, and add any whose values have only now begun."""
        options, named = self._options, {column.name: column for column in table.columns}
        fresh = [name for name in named if name not in self._tried and named[name].sample]
        if not self._values:
            choice = choose(table, options, self._once)
            self._values = [column.name for column in choice.values]
        else:
            is_open = not options.columns and options.aggregate != "count"
            if is_open and any(named[name].quantitative for name in fresh):
                late = {column.name for column in choose(table, options, lambda _: None).values}
                self._values = [*dict.fromkeys([*self._values, *filter(late.__contains__, fresh)])]
            present = tuple(filter(named.__contains__, self._values)) if is_open else options.column
            time = self._time if self._time in named else options.time
            choice = choose(table, replace(options, column=present, time=time), lambda _: None)
        self._tried = [*self._tried, *fresh]
        self._time = self._time if choice.time is None else choice.time.name
        return choice

    def _numbers(self, table: InputTable, choice: Choice, offset: int) -> Floats:
        """Convert each column. A row of the table lies `offset` further down in the input."""
        try:
            return np.array(
                [observations(c, table, self._options, self._once).values for c in choice.values]
            )
        except InputError as error:
            moved = re.sub(
                r"^row (\d+)", lambda n: f"row {max(int(n[1]) + offset, 1)}", error.marked
            )
            raise InputError(moved) from None

    def _count_faults(self, lines: list[str], is_bad: np.ndarray, has_gap: np.ndarray) -> None:
        for place in np.flatnonzero(is_bad | has_gap).tolist():
            line = quote(lines[place])
            if is_bad[place]:
                text = f"passed over {line}, which is no row like the others"
                self._faults.add("malformed line", text)
            elif self._options.missing == "error":
                fix = f"{Option.missing('drop')} skips such rows"
                raise InputError(f"{line}: the value is missing; {fix}")
            else:
                self._faults.add("missing value", f"dropped a missing value in {line}")

    def _series(
        self, table: InputTable, choice: Choice, values: Floats, first: int, bad: Ints
    ) -> list[Series]:
        above, size = len(self._sample), len(table.columns[0])
        parts = [column for column in choice.others if part_name(column)]
        clock = None if choice.time is None else ColumnClock(choice.time, parts, verbatim=True)
        clocks: list[Any] = [*clocks_of(table, choice, clock), (None, None), (None, None)]
        (time, labels), (_, second) = clocks[:2]
        shared: dict[str | None, Ints] = {None: np.arange(size)}
        shared = groups.group_rows(choice.by, bad) if choice.by else shared
        if above < _ENOUGH <= size:
            arranged(shared, table, choice, clock, self._options, _NONE, self._once)
            self.checked_order = True
        found: list[Series] = []
        for column, own in zip(choice.values, values, strict=True):
            whole = Series(own, column.name, None, time, self.rows, first + np.arange(own.size))
            whole = replace(whole, _clock=labels, _second=second, _ticks=np.arange(above, size))
            known, new = ~np.isnan(own), {g: at[at >= above] - above for g, at in shared.items()}
            series = [whole.only(at, g) for g, at in groups.with_values(new, known).items()]
            found += [self._with_merit(one, column, choice, first - above) for one in series]
            if series:
                warn_of_codes(series, column, None, self._once)
        return found

    def _with_merit(self, series: Series, column: Column, choice: Choice, offset: int) -> Series:
        rises = groups.more_is_better(column, choice.others, int(series.places[0]) - offset)
        return replace(series, more_is_better=True) if rises else series

    def _take_sample(self, rows: list[Row | None], sound: Ints) -> None:
        counts = self._sound + np.arange(sound.size)
        strides = np.where(counts < _FIRST, 1, 2 ** (np.frexp(counts)[1] - 4).clip(0))
        self._sample = self._sample + [rows[place] for place in sound[counts % strides == 0]]
        self._sound += sound.size

    def _once(self, text: str) -> None:
        if (kind := re.sub(r"\d+ rows? from row \d+", "", text)) not in self._said:
            self._said.add(kind)
            self._warn(text)


def _has_value(row: Row | None) -> bool:
    return isinstance(row, list) and any(map(is_observation, row))


def _moved(rows: list[Row | None], old: list[str], new: list[str]) -> list[Row | None]:
    """Put the cells of earlier rows under a new header."""
    if old == new:
        return rows
    named = (row and dict(zip(old, row, strict=True)) for row in rows)
    return [row and [row.get(name, "") for name in new] for row in named]
