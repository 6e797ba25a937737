"""From lines to series, one line at a time. A malformed line is counted, and passed over."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from linearq_cli.core.arrays import Ints
from linearq_cli.core.errors import InputError
from linearq_cli.core.options import Option
from linearq_cli.core.series import Series
from linearq_cli.reading import cells
from linearq_cli.reading.messages import Warn, counted, quote
from linearq_cli.reading.options import ReadOptions
from linearq_cli.reading.rows import TOTAL
from linearq_cli.reading.text.comments import is_comment
from linearq_cli.reading.values import durations, uncertainty
from linearq_cli.reading.values.decimal_mark import OTHER
from linearq_cli.reading.values.quantities import quantity
from linearq_cli.watching.live.line_format import LineFormat

LARGEST = 1e100
_EACH = 5  # faults of one kind that get a warning of their own


@dataclass(frozen=True)
class _Labels:
    texts: list[str]
    first: int  # the place of the first

    def labels(self, places: Ints) -> list[Any]:
        return [self.texts[place].strip() for place in (places - self.first).tolist()]

    def instants(self, places: Ints) -> None:
        return None

    wall_times = instants


class FaultCounter:
    """Warns of the first few faults of each kind, then at each power of ten, and of their total."""

    def __init__(self, warn: Warn) -> None:
        self._warn, self._counts = warn, Counter[str]()

    def add(self, kind: str, text: str) -> None:
        self._counts[kind] += 1
        if (count := self._counts[kind]) <= _EACH:
            self._warn(text)
        elif str(count).rstrip("0") == "1":
            self._warn(f"{text}; that makes {counted(count, kind)}")

    def sum_up(self) -> None:
        for kind, count in self._counts.items():
            if count > _EACH:
                self._warn(f"passed over {counted(count, kind)} in all")


class RowReader:
    """Reads the lines of one input. `rows` counts its data rows, the malformed ones too."""

    def __init__(self, form: LineFormat, options: ReadOptions, faults: FaultCounter) -> None:
        self.form, self.rows, self.readable = form, 0, 0
        self._options, self._faults = options, faults
        self._codes = {code.casefold() for code in options.na}
        self._numbers = {cells.number(code, mark) for code in options.na for mark in OTHER}
        self._readers = [self._cell_reader(how) for how in form.values.values()]

    def read(self, lines: list[str]) -> list[Series]:
        form, first, top = self.form, self.rows, set(self.form.top)
        values: list[list[float]] = []
        labels, groups, (places, time, by) = [], [], self._places()
        for line in lines:
            if not line.strip() or line.startswith("# "):
                continue
            fields = form.fields(line)
            row = self._values(fields, places)
            if row is None or (top and line in top):
                if fields and self._is_header(fields):
                    places, time, by = self._places()
                    continue
                if line in top or is_comment(line):
                    continue
            if row is not None and len(form.names) > 1 and fields and TOTAL.fullmatch(fields[0]):
                row = row if by == 0 else None
            self.rows += 1
            if row is None or fields is None:
                self._faults.add(
                    "malformed line", f"passed over {quote(line)}, which is no row like the others"
                )
                row, fields = [math.nan] * len(places), [""] * len(form.names)
            elif math.isnan(sum(row)):
                self._missing(line)
            values.append(row)
            if time is not None:
                labels.append(fields[time])
            if by is not None:
                groups.append(fields[by])
        return self._series(np.array(values), _Labels(labels, first), groups) if values else []

    def _places(self) -> tuple[list[int], int | None, int | None]:
        form = self.form
        time, by = (
            None if name is None else form.names.index(name) for name in (form.time, form.by)
        )
        return list(map(form.names.index, form.values)), time, by

    def _is_header(self, fields: list[str]) -> bool:
        """A later header may have other columns, or another order, as long as it has ours."""
        form, names = self.form, [field.strip() for field in fields]
        if not form.top or not {*form.values, form.time, form.by} - {None} <= set(names):
            return False
        form.names = names
        return True

    def _values(self, fields: list[str] | None, places: list[int]) -> list[float] | None:
        width = len(self.form.names)
        if fields is None or (
            len(fields) != width and (len(fields) < width or any(fields[width:]))
        ):
            return None
        try:
            return [read(fields[place]) for read, place in zip(self._readers, places, strict=True)]
        except ValueError:
            return None

    def _cell_reader(self, how: dict[str, Any]) -> Callable[[str], float]:
        """Return the function that reads a cell as a number or NaN, or else raises ValueError."""
        mark, unit, truths, codes = how["mark"], how["unit"], how["truths"], self._numbers
        marks = mark + OTHER[mark] * (len(self.form.names) > 1 and not self._options.decimal)

        def carefully(cell: str) -> float:
            if cells.is_missing(cell := cell.strip()) or cell.casefold() in self._codes:
                return math.nan
            if truths and cell.lower() in truths:
                return float(truths.index(cell.lower()))
            cell = uncertainty.central(cell) if uncertainty.has_uncertainty(cell) else cell
            if unit and (found := quantity(cell)) and list(found[1]) == list(unit):
                cell = found[0]
            elif unit:
                ours, theirs = durations.seconds(f"1{unit[1]}"), durations.seconds(cell, mark)
                cell = (
                    f"{theirs / ours!r}".replace(".", mark) if ours and theirs is not None else "?"
                )
            numbers = [durations.seconds(cell, mark)] if how["durations"] else []
            numbers += (cells.number(cell, each) for each in marks)
            value = next((number for number in numbers if number is not None), math.inf)
            if not abs(value) <= LARGEST:
                raise ValueError(cell)
            return math.nan if value in codes else value

        def quickly(cell: str) -> float:
            try:
                value = float(cell)
            except ValueError:
                return carefully(cell)
            return value if abs(value) <= LARGEST and "_" not in cell else carefully(cell)

        return quickly if mark == "." and not (unit or self._codes) else carefully

    def _missing(self, line: str) -> None:
        if self._options.missing == "error":
            raise InputError(
                f"{quote(line)}: the value is missing; {Option.missing('drop')} skips such rows"
            )
        self._faults.add("missing value", f"dropped a missing value in {quote(line)}")

    def _series(self, values: np.ndarray, labels: _Labels, groups: list[str]) -> list[Series]:
        rows: dict[str | None, Any] = {}
        for place, cell in enumerate(groups):
            rows.setdefault(cell.strip(), []).append(place)
        found, clock = [], labels if self.form.time else None
        for name, column in zip(self.form.values, values.T, strict=True):
            for group, places in (rows or {None: range(column.size)}).items():
                places = np.array(places)
                if (places := places[~np.isnan(column[places])]).size:
                    about = name, group, self.form.time, self.rows, labels.first + places
                    found.append(Series(column[places], *about, _clock=clock))
                    self.readable += places.size
        return found
