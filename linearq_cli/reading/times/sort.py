"""Putting the rows of each series in order of time."""

from typing import Any

import numpy as np

from linearq_cli.core.arrays import Ints
from linearq_cli.core.errors import InputError
from linearq_cli.core.options import Option
from linearq_cli.core.series import row_numbers
from linearq_cli.reading.messages import quote
from linearq_cli.reading.times.clock import ColumnClock
from linearq_cli.reading.times.faults import find_faults, joined
from linearq_cli.reading.times.timeline import Times


def sort_rows(parts: list[Ints], clock: ColumnClock, skipped: Ints) -> list[Ints]:
    """Sort each series by time, with ties as the file has them. Refuse if that takes a guess."""
    line, rows, name = clock.timeline, joined(parts), quote(clock.column.name)
    if line is None:
        raise InputError(
            f"{Option.sort(True)} cannot tell the order of times such as "
            f"{_shown(clock, rows.places[0])} in column {name}; write them like 2024-01-31, or "
            f"name another column with {Option.time}"
        )
    orders = []
    for times in line.readings:
        if len(unknown := rows.places[np.isnan(times[rows.places])]):
            place = unknown.min(keepdims=True)
            cells = " ".join(column.cell(int(place[0])) for column in line.columns)
            raise InputError(
                f"row {row_numbers(place, skipped)[0]} of column {name}: {Option.sort(True)} "
                f"cannot place the time {quote(cells)}; correct it, or remove the row"
            )
        # A series whose only steps back are natural ones is in order already.
        disordered = np.isin(rows.series, rows.series[find_faults(times, rows, line).back])
        key = times[rows.places]
        if line.cyclic and _straddles_midnight(key[disordered]):
            raise InputError(
                f"{Option.sort(True)} cannot tell on which day the times in column {name} fall, "
                "since they lie on both sides of midnight; add their dates"
            )
        orders.append(np.lexsort((np.where(disordered, key, key[0]), rows.series)))
    if any(not np.array_equal(order, orders[0]) for order in orders):
        swapped = rows.places[np.argmax(line.readings[0][rows.places] != times[rows.places])]
        raise InputError(
            f"{Option.sort(True)} cannot tell day from month in column {name}, as in "
            f"{_shown(clock, swapped)}, and the order depends on it; write the dates like "
            "2024-01-31"
        )
    return np.split(rows.places[orders[0]], np.cumsum([len(part) for part in parts])[:-1])


def _straddles_midnight(times: Times) -> bool:
    """Tell whether times of day leave a wider gap within the day than across its end."""
    if times.dtype.kind != "M" or len(times) < 2:
        return False
    night = np.timedelta64(1, "D") - (times.max() - times.min())
    return bool(np.timedelta64(0) < night < np.diff(np.sort(times)).max())


def _shown(clock: ColumnClock, place: Any) -> str:
    return quote(clock.labels(np.array([place]))[0])
