"""A series from whatever a Python caller has: a list, an array, or a pandas or Polars Series.

Neither library is imported. Their objects are known by what they can do.
"""

from dataclasses import dataclass
from datetime import timedelta
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import NDArray

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.errors import InputError, ObservationError
from linearq_cli.core.listener import warn
from linearq_cli.core.observations import refuse
from linearq_cli.core.options import Option
from linearq_cli.core.series import Series


class Vector(Series):
    """A series that was handed over in memory. Its rows are the positions in that object."""

    def spread(self, values: Floats) -> Floats:
        """Lay out one value for each observation as the input was, with NaN where it had none."""
        if self._places is None:
            return values
        whole = np.full(self.row_count, np.nan)
        whole[self._places] = values
        return whole


@dataclass(frozen=True)
class _PandasClock:
    index: Any

    def labels(self, places: Ints) -> list[Any]:
        return self.index[places].tolist()

    def instants(self, places: Ints) -> NDArray[Any] | None:
        index = self.index[places]
        if hasattr(index, "to_timestamp"):
            index = index.to_timestamp()
        if getattr(index, "tz", None) is not None:
            index = index.tz_localize(None)
        times = np.asarray(index.total_seconds() if hasattr(index, "total_seconds") else index)
        return {"M": times}.get(times.dtype.kind) if times.dtype.kind not in "iuf" else 1.0 * times

    wall_times = instants


def as_series(y: Any, missing: str) -> Series:
    if missing not in ("drop", "error"):
        raise InputError(f"{Option.missing} must be drop or error, not {missing!r}")
    if isinstance(y, Series):
        return y
    values, places = as_floats(y), None
    count = values.size
    masked = np.ravel(y.mask) if isinstance(y, np.ndarray) and hasattr(y, "mask") else np.False_
    if masked.any() or not np.isfinite(values).all():
        absent, remedy = np.isnan(values) | masked, f"{Option.missing('drop')} skips such values"
        if missing == "error":
            refuse(masked, values, f"is masked; {remedy}")
            refuse(absent, values, f"is not a number; {remedy}")
        refuse(np.isinf(values) & ~absent, values, "is not a finite number; drop or correct it")
        places = np.flatnonzero(~absent)
        if not places.size:
            raise InputError("every value of the series is missing; give at least one number")
        values, lost = values[places], count - places.size
        first = f"the first at position {absent.argmax() + 1}"
        warn(f"dropped {lost} missing value{'s' * (lost > 1)}, {first}")
    name, clock = _name(y), _clock(y, count)
    time = None if clock is None else str(clock.index.name or "index")
    return Vector(values, name, None, time, count, places, _clock=clock)


def as_floats(y: Any) -> Floats:
    """Convert to a non-empty vector of doubles, with NaN for a null and durations in seconds."""
    if isinstance(y, PathLike) or (isinstance(y, str) and not y.replace(".", "").isdigit()):
        raise InputError(f"the series must hold numbers; for a file, pass read({str(y)[:80]!r})")
    try:
        array = np.asarray(y)
        if array.size != max(array.shape, default=1) and array.size:
            fix = "; for a data frame, pass frame[name] or read(frame)" * is_frame(y)
            raise InputError(
                f"the series must be one vector, not an array of shape {array.shape}{fix}"
            )
        if array.dtype.kind == "m":
            array = array / np.timedelta64(1, "s")
        if array.dtype.kind in "cM":
            raise TypeError(f"its type is {array.dtype}")
        if array.dtype.kind == "O":
            array = np.array([_number(item) for item in array.flat], object)
        array = array.astype(np.float64, copy=False)
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"the series must hold real numbers only ({error})") from error
    if array.size == 0:
        raise InputError("the series is empty; give at least one number")
    return np.require(array.ravel(), requirements=["C", "A", "W"])


def _number(item: Any) -> Any:
    if type(item).__name__ in ("NAType", "NaTType"):  # the nulls of pandas
        return np.nan
    if isinstance(item, np.timedelta64):
        return item / np.timedelta64(1, "s")
    return item.total_seconds() if isinstance(item, timedelta) else item


def is_frame(y: Any) -> bool:
    """Ask the type, since the labels of a pandas Series are attributes of the object too."""
    return hasattr(type(y), "columns")


def _name(y: Any) -> str | None:
    names = list(y.columns) if is_frame(y) else [getattr(y, "name", None)]
    return None if len(names) != 1 or names[0] is None else str(names[0]) or None


def _clock(y: Any, count: int) -> _PandasClock | None:
    """Return the index of a pandas object, unless it is the default, which only counts from 0."""
    if not hasattr(y, "iloc") or len(index := y.index) != count:
        return None
    default = (getattr(index, "start", None), getattr(index, "step", None)) == (0, 1)
    return None if default and index.name is None else _PandasClock(index)


def with_rows_named(error: InputError, series: Series) -> InputError:
    """Put an error in the input's terms: its rows and column."""
    if not isinstance(error, ObservationError):
        return error
    row = int(series.rows(np.array([error.index]))[0])
    if isinstance(series, Vector):
        return ObservationError(row - 1, error.marked_problem)
    column = repr((series.column or "")[:40])
    return InputError(f"row {row} of column {column}: {error.marked_problem}")


def as_input(series: Series, values: Floats) -> Floats:
    """Lay out a value for each observation as the input was, with NaN where one was dropped."""
    return series.spread(values) if isinstance(series, Vector) else values
