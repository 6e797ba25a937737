"""From an Arrow array of any type to a column of numbers, times or text, or else a refusal."""

import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa

from linearq_cli.reading import arrays
from linearq_cli.reading.column import Column
from linearq_cli.reading.formats.pandas_types import Speller
from linearq_cli.reading.messages import quote

_SLICE = 1 << 16  # rows that are decoded at once, so that their text fits one array


def typed_column(
    place: int, title: str | None, array: pa.ChunkedArray, spell: Speller | None = None
) -> Column:
    """Keep numbers and times, and make text of the rest. What has no such form is refused.

    `spell` is given for a type that only pandas knows how to show.
    """
    column = Column(place, title, pa.chunked_array([pa.nulls(len(array), pa.float64())]))
    try:
        column.array = pa.chunked_array(
            [part for chunk in _chunks(array) for part in _plain(chunk, spell)]
        )
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid, pa.ArrowTypeError):
        column.refusal = (
            f"holds {quote(str(array.type), 60)}; convert it to one number or text in each row"
        )
        column.describes = not _has_numbers(array.type)
        return column
    kind = column.array.type
    column.timed = pa.types.is_timestamp(kind) or pa.types.is_date(kind)
    if pa.types.is_timestamp(kind):
        column.array, column.zone = column.array.cast(pa.timestamp(kind.unit)), kind.tz
    if kind in (pa.float16(), pa.float32()):
        column.precision = np.float32 if kind == pa.float32() else np.float16
        column.array = column.array if kind == pa.float32() else column.array.cast(pa.float64())
    return column


def _has_numbers(kind: pa.DataType) -> bool:
    """Tell whether a type is one of numbers, or has such a one nested in it."""
    kind = getattr(kind, "storage_type", kind)
    if pa.types.is_primitive(kind) or pa.types.is_decimal(kind):
        return True
    return any(_has_numbers(kind.field(place).type) for place in range(kind.num_fields))


def decoded_size(array: pa.Array) -> float:
    """Return the bytes that an array's text takes, once every row has its own copy."""
    kind = array.type
    if isinstance(kind, pa.BaseExtensionType):
        return decoded_size(array.storage)
    if pa.types.is_struct(kind):
        return sum(decoded_size(array.field(place)) for place in range(kind.num_fields))
    if pa.types.is_dictionary(kind):
        codes = arrays.view(array.indices.drop_null().cast(pa.int64()), np.int64)
        sizes = _sizes(array.dictionary)
        return float(np.bincount(codes, minlength=len(sizes)) @ sizes)
    if pa.types.is_run_end_encoded(kind):
        ends = arrays.view(array.run_ends.cast(pa.int64()), np.int64)
        return float(np.diff(ends, prepend=0) @ _sizes(array.values)[: len(ends)])
    return (
        float(_sizes(array).sum()) if kind in (pa.string_view(), pa.binary_view()) else array.nbytes
    )


def _sizes(array: pa.Array) -> np.ndarray:
    """Return the bytes of each entry, or their mean where the entries are not text."""
    if array.type in (pa.string_view(), pa.binary_view()):  # Each view opens with its length.
        sizes = arrays.view(array, np.complex128).view(np.int32)[::4]
    elif array.type in (pa.string(), pa.binary()):
        sizes = np.diff(arrays.offsets(array))
    elif array.type in (pa.large_string(), pa.large_binary()):
        sizes = np.diff(arrays.view(array, np.int64, extra=1))
    else:
        sizes = np.full(len(array), array.nbytes / max(len(array), 1))
    return sizes.astype(float)


def _chunks(array: pa.ChunkedArray) -> list[pa.Array]:
    return array.chunks or [pa.nulls(0, array.type)]


def _plain(array: pa.Array, spell: Speller | None) -> Iterator[pa.Array]:
    """Yield the array, in parts, with every encoding and wrapper taken off."""
    kind = array.type
    if pa.types.is_dictionary(kind):
        yield from _taken(_plain(array.dictionary, spell), array.indices)
    elif pa.types.is_run_end_encoded(kind):
        ends = arrays.view(array.run_ends.cast(pa.int64()), np.int64)
        runs = np.searchsorted(ends, array.offset + np.arange(len(array)), "right")
        yield from _taken(_plain(array.values, spell), arrays.from_numpy(runs))
    elif getattr(kind, "extension_name", None) == "arrow.bool8":
        yield array.storage.cast(pa.bool_())
    elif isinstance(kind, pa.BaseExtensionType):
        yield from _plain(array.storage, spell)
    else:
        yield (spell or _converted)(array)


def _taken(values: Iterator[pa.Array], places: pa.Array) -> Iterator[pa.Array]:
    plain = pa.concat_arrays(list(values))
    for start in range(0, max(len(places), 1), _SLICE):
        yield _filled(plain.take(places.slice(start, _SLICE)))


def _converted(array: pa.Array) -> pa.Array:
    kind, types = array.type, pa.types
    if types.is_integer(kind) or types.is_floating(kind) or types.is_boolean(kind):
        return array
    if types.is_timestamp(kind) or types.is_date(kind):
        return array
    if types.is_duration(kind):
        ticks, known = arrays.integers(pa.chunked_array([array]))
        return arrays.from_numpy(
            ticks / (np.timedelta64(1, "s") / np.timedelta64(1, kind.unit)), known
        )
    if types.is_decimal(kind):
        # Only by way of text is 99.99 rounded as it is when typed. Whole ones may be long keys.
        text = array.cast(pa.string())
        return _filled(text) if kind.scale == 0 else text.cast(pa.float64())
    if types.is_interval(kind):
        return _spelt(array, _interval)
    if kind == pa.binary(16):
        return _spelt(array, lambda raw: str(uuid.UUID(bytes=raw)))
    if kind in (pa.binary(), pa.large_binary(), pa.binary_view()) or types.is_fixed_size_binary(
        kind
    ):
        with suppress(pa.ArrowInvalid):
            return _filled(array.cast(pa.string()))
        return _spelt(array, _readable)
    return _filled(array.cast(pa.string()))


def _interval(span: Any) -> str:
    """Write a calendar interval as a duration, which is read as seconds unless it has months."""
    whole, rest = divmod(abs(total := span.days * 86_400 * 10**9 + span.nanoseconds), 10**9)
    length = f"{whole}.{rest:09}".rstrip("0").rstrip(".")
    return f"{'-' * (total < 0)}P{f'{span.months}M' * bool(span.months)}T{length}S"


def _readable(raw: bytes) -> str:
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.hex()


def _spelt(array: pa.Array, spell: Callable[[Any], str]) -> pa.Array:
    return arrays.from_strings(["" if item is None else spell(item) for item in array.to_pylist()])


def _filled(array: pa.Array) -> pa.Array:
    """Put empty text for each null, if the array holds text."""
    if array.type == pa.string() and array.null_count:
        return array.fill_null(arrays.from_strings([""])[0])
    return array
