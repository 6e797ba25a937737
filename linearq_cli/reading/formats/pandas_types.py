"""The types that pandas adds to Arrow's, periods and intervals, spelt as pandas spells them."""

import json
import re
from collections.abc import Callable
from functools import partial

import numpy as np
import pyarrow as pa

from linearq_cli.reading import arrays

Speller = Callable[[pa.Array], pa.Array]  # from the stored values to their text

_WEEK_ENDS = ["SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT"]
# pandas' names of frequencies, old and new, and NumPy's for the same units.
_UNITS = {"A": "Y", "H": "h", "min": "m", "T": "m", "S": "s", "L": "ms", "U": "us", "N": "ns"}


def speller(field: pa.Field) -> Speller | None:
    """Return the function that spells a column of one of these types, and None for any other."""
    if frequency := period_frequency(field):
        return partial(_periods, frequency)
    closed = _noted(field, "pandas.interval", "closed")
    return partial(_intervals, closed) if closed else None


def period_frequency(field: pa.Field) -> str | None:
    return _noted(field, "pandas.period", "freq")


def _noted(field: pa.Field, name: str, key: str) -> str | None:
    """Return a parameter of the type with this name, if the column or its categories have it.

    Arrow knows such a type only once pandas has used it, so the field's metadata is read too.
    """
    kind = field.type.value_type if pa.types.is_dictionary(field.type) else field.type
    if getattr(kind, "extension_name", None) == name:
        return str(getattr(kind, key))
    notes = field.metadata or {}
    if notes.get(b"ARROW:extension:name") == name.encode():
        return str(json.loads(notes[b"ARROW:extension:metadata"])[key])
    return None


def _intervals(closed: str, array: pa.Array) -> pa.Array:
    """Spell intervals, such as the bins of `pandas.cut`, whose `closed` ends are included."""
    opening, closing = "(["[closed in ("left", "both")], ")]"[closed in ("right", "both")]
    texts = (e and f"{opening}{e['left']}, {e['right']}{closing}" for e in array.to_pylist())
    return arrays.from_strings([text or "" for text in texts])


def _periods(frequency: str, array: pa.Array) -> pa.Array:
    """Spell periods, which are stored as counts from 1970, as pandas does."""
    counts, known = arrays.integers(pa.chunked_array([array]))
    counts = np.where(known, counts, 0)
    unit, _, anchor = re.sub(r"^\d+", "", frequency).partition("-")
    if unit == "Q":
        texts = [f"{1970 + count // 4}Q{count % 4 + 1}" for count in counts.tolist()]
    elif unit == "W":
        ends = (7 * counts - 4 + _WEEK_ENDS.index(anchor or "SUN")).astype("M8[D]")
        texts = [f"{end - 6}/{end}" for end in ends]
    elif unit == "B":
        texts = np.busday_offset(np.zeros(1, "M8[D]"), counts).astype(str).tolist()
    else:
        times = counts.astype(f"M8[{_UNITS.get(unit, unit)}]")
        times = times.astype("M8[m]") if times.dtype == "M8[h]" else times
        texts = [text.replace("T", " ") for text in times.astype(str).tolist()]
    texts = [text if present else "" for text, present in zip(texts, known, strict=True)]
    return arrays.from_strings(texts)
