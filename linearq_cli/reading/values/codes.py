"""Codes for a missing value: those that `--na` declares, and those that look undeclared."""

import math
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from linearq_cli.core.numbers import spell
from linearq_cli.core.options import Option
from linearq_cli.core.series import Series
from linearq_cli.reading import cells
from linearq_cli.reading.column import Column
from linearq_cli.reading.messages import Warn, counted, quote
from linearq_cli.reading.values.decimal_mark import OTHER

# Runs of nines, and the fill values of integer types, netCDF and single precision.
_CODE = re.compile(
    r"-?99+(\.9+)?|-9\.99+|-?(8888+|7777+|6999|1e\+(20|3\d)|9\.9+e\+\d+)|-888|-777"
    r"|-3276[78]|32767|65535|-?214748364[78]|4294967295|9\.96921e\+36|-?3\.402823e\+38"
)


def words(codes: Iterable[str]) -> tuple[str, ...]:
    """Return the codes that are not numbers.

    These count in every column, numbers only in values.
    """
    return tuple(code for code in codes if not cells.is_number(code))


def without_texts(column: Column, codes: Sequence[str]) -> Column:
    """Put NA in each cell of the column that spells a code, in any letter case."""
    if not codes or not column.textual:
        return column
    either = "|".join(re.sub(r"[][\\.^$*+?(){}|]", r"\\\g<0>", code) for code in codes)
    return column.rewritten(rf"(?i)^\s*(?:{either})\s*$", "NA")


def without_numbers(
    values: NDArray[np.float64], column: Column, mark: str, codes: Sequence[str]
) -> NDArray[np.float64]:
    """Put NaN for each value that equals a code, however the two are spelt."""
    for code in codes:
        number = cells.number(code, mark)
        number = cells.number(code, OTHER[mark]) if number is None else number
        if number is None or math.isnan(number):
            continue
        if math.isinf(number):  # In text, infinity also stands for words; those stay errors.
            if not column.textual:
                signed = -math.inf if code.startswith("-") else math.inf
                values = np.where(values == signed, math.nan, values)
            continue
        with np.errstate(over="ignore"):
            number = float(column.precision(number))
        values = np.where(values == number, math.nan, values)
    return values


def warn_of_codes(
    series: Sequence[Series], column: Column, extremes: tuple[float, float] | None, warn: Warn
) -> None:
    """Name each usual code that lies far outside the other values of its series."""
    single = column.precision is np.float32
    found: dict[str, list[NDArray[np.int64]]] = {}
    ranges: Any = [extremes]
    if len(series) > 1:
        starts = np.cumsum([0, *(each.values.size for each in series[:-1])])
        values = np.concatenate([each.values for each in series])
        lows, highs = (end.reduceat(values, starts).tolist() for end in (np.minimum, np.maximum))
        ranges = zip(lows, highs, strict=True)
    for each, known in zip(series, ranges, strict=True):
        for code in _outlying_codes(each.values, known):
            name = str(np.float32(code)).removesuffix(".0") if single else spell(code)
            found.setdefault(name, []).append(each.rows(np.flatnonzero(each.values == code)))
    for name, parts in found.items():
        rows = np.concatenate(parts)
        warn(
            f"column {quote(column.name)} holds {name}, far outside its other values, in "
            f"{counted(len(rows), 'row')} from row {rows.min()}; give "
            f"{Option.na(float(name), name)} if it marks a missing value"
        )


def _outlying_codes(
    values: NDArray[np.float64], extremes: tuple[float, float] | None
) -> list[float]:
    """Find the usual codes that lie far outside the other values.

    Codes are peeled off both ends first, so that one does not hide another.
    """
    codes: list[float] = []
    low, high = extremes or (float(values.min()), float(values.max()))
    while ends := [end for end in dict.fromkeys([low, high]) if _is_code(end)]:
        rest = values[~np.isin(values, ends)]
        if len(rest) < 2:
            break
        codes, values = codes + ends, rest
        low, high = float(values.min()), float(values.max())
    if not codes:
        return []
    bottom, top = np.quantile(values, [0.01, 0.99], method="nearest").tolist()

    def is_far(code: float) -> bool:
        gap = max(low - code, code - high)
        if code <= -99 and low >= 0 and len(values) >= 10:
            return True  # the only negative value
        if abs(code) < 100:  # Such small codes are also likely values.
            return len(values) >= 10 and gap > max(abs(code) / 2, 3 * (top - bottom))
        return gap > max(abs(code) / 4, top - bottom)

    return [code for code in codes if is_far(code)]


@lru_cache(1024)
def _is_code(value: float) -> bool:
    """Tell whether a value is a usual code, to the seven digits that single precision keeps."""
    text = f"{value:.0f}" if value.is_integer() and abs(value) < 1e15 else f"{value:.7g}"
    return _CODE.fullmatch(text) is not None
