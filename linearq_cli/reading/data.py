"""The data that `detect`, `stat` and `segment` are given: a vector, a frame, a file, or series."""

import os
from collections.abc import Iterable
from contextlib import suppress
from os import PathLike
from typing import Any, TypedDict

from linearq_cli.core.errors import InputError
from linearq_cli.core.numbers import is_list
from linearq_cli.core.options import Option
from linearq_cli.core.series import Series
from linearq_cli.core.setting import Default
from linearq_cli.reading.read import Dataset, as_arrow, is_many, is_open_file, unread
from linearq_cli.reading.vectors import as_floats, is_frame

Columns = str | int | Iterable[str | int] | None
MISSING = Default("error")  # for a vector; a frame or a file drops missing values, as in the shell


class Reading(TypedDict, total=False):
    """The rarer keywords of `read`, which the other functions pass on to it."""

    sort: bool
    na: str | float | Iterable[str | float]
    skip: int
    sheet: str | int
    delimiter: str
    decimal: str
    encoding: str
    header: bool
    repeats: str
    every: str
    aggregate: str
    counter: bool


def as_data(
    y: Any,
    column: Columns,
    by: Any,
    time: Any,
    missing: str,
    reading: Reading,
    covariate: Any = None,
) -> Any:
    """Return a `Dataset` that is yet to be read for a table or a file, and anything else as it is.

    A vector becomes a table if any keyword for reading is given. `by`, `time` and `covariate` may
    be vectors.
    """
    if unknown := reading.keys() - Reading.__optional_keys__:
        raise TypeError(f"got an unexpected keyword argument {min(unknown)!r}")
    named = {"column": column, "by": by, "time": time}
    if isinstance(y, Dataset) and covariate is not None and _are_texts(covariate):
        names = tuple(covariate) if is_list(covariate) else (covariate,)
        y, covariate = y.with_columns(Option.covariate, covariates=names), None
    named["covariate"] = covariate
    given = [name for name, value in named.items() if value is not None] + list(reading)
    if isinstance(y, Dataset | Series) or is_many(y):
        if covariate is not None:
            raise InputError(
                f"a vector for {Option.covariate} needs a vector or a frame of values; pass that, "
                "or name a column of a file"
            )
        if given:
            raise InputError(
                f"these data have been read already; give {Option[given[0]]} to read()"
            )
        return y
    is_file = is_open_file(y) or _is_name(y) or _are_names(y)
    lists = {
        name: list(own) if name != "time" and _are_several(own, y, is_file) else [own]
        for name, own in named.items()
        if name != "column" and own is not None
    }
    vectors = [name for name, own in lists.items() if any(map(is_list, own))]
    if not (is_file or given or (is_frame(y) and min(getattr(y, "shape", [2])) > 1)):
        _check_index(y)
        return y
    if vectors and is_file:
        raise InputError(f"with a file, {Option[min(vectors)]} names a column; or pass a frame")
    if not is_file:
        if not is_frame(y):
            y = _as_table(y)
            named["column"] = y.column_names[0]
        y = as_arrow(y)
        for name, own in lists.items():
            for place in (place for place, vector in enumerate(own) if is_list(vector)):
                y, own[place] = _with_column(y, name, own[place])
    more: dict[str, Any] = {"time": lists.get("time", [None])[0], **reading}
    more["covariates"] = tuple(map(str, lists.get("covariate", ())))
    policy = "drop" if isinstance(missing, Default) else missing
    return unread(y, named["column"], lists.get("by"), missing=policy, **more)


def _are_texts(given: Any) -> bool:
    """Tell the names of columns from a vector, in which some name would repeat."""
    return isinstance(given, str) or (
        _are_several(given, None, True) and all(isinstance(each, str) for each in given)
    )


def _is_name(y: Any) -> bool:
    return isinstance(y, PathLike) or (isinstance(y, str) and not y.replace(".", "").isdigit())


def _are_names(y: Any) -> bool:
    """Tell a list of files from one of numbers that are written as text, or of other words."""
    if not (isinstance(y, list | tuple) and y and all(map(_is_name, y))):
        return False
    with suppress(TypeError, ValueError):
        float(y[0])
        return False
    return any(isinstance(name, PathLike) or os.path.exists(name) or "." in name for name in y)


def _are_several(by: Any, y: Any, is_file: bool) -> bool:
    """Tell a list of groupings from one vector, which has an entry for each row."""
    if not isinstance(by, list | tuple) or not by:
        return False
    if is_file:
        return len(set(map(str, by))) == len(by)
    names = getattr(y, "column_names", y.columns) if is_frame(y) else ()
    is_name = [isinstance(each, str) and each in names for each in by[:100]]
    is_vector = [is_list(each) and not isinstance(each, tuple) for each in by[:100]]
    return any(is_vector) or (any(is_name) and len(by) != len(y))


def _as_table(vector: Any) -> Any:
    import pyarrow as pa

    name, values = str(getattr(vector, "name", None) or "value"), as_floats(vector)
    if hasattr(vector, "iloc"):  # the index comes along
        return as_arrow(_named_index(type(vector)(values, vector.index).to_frame(name)))
    return pa.table({name: pa.array(values, mask=getattr(vector, "mask", None))})


def _with_column(table: Any, keyword: str, vector: Any) -> tuple[Any, str]:
    """Append a vector to an Arrow table, under a name that is not taken. Return that name too."""
    import pyarrow as pa

    try:
        array = vector.to_arrow() if hasattr(vector, "to_arrow") else pa.array(vector)
    except (pa.ArrowException, TypeError, ValueError) as error:
        raise InputError(
            f"cannot read {Option[keyword]} ({error}); give a vector of one type"
        ) from None
    if len(array) != len(table):
        raise InputError(
            f"{Option[keyword]} has {len(array):,} entries for {len(table):,} rows; give one for "
            "each row, or the name of one column"
        )
    name = {"by": "group"}.get(keyword, keyword)
    while name in table.column_names:
        name += "_"
    return table.append_column(name, array), name


def _check_index(y: Any) -> None:
    """Give a pandas object whose index is out of order the warning that a file would get."""
    if hasattr(type(y), "iloc") and not y.index.is_monotonic_increasing:
        frame = y.to_frame() if y.ndim == 1 else y
        with suppress(InputError):
            len(unread(_named_index(frame.iloc[:, :0].assign(value=0.0)), "value"))


def _named_index(frame: Any) -> Any:
    return frame.rename_axis("index") if frame.index.names == [None] else frame
