"""`read`: the series that `detect`, `stat` and `segment` work on."""

import glob
import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

from linearq_cli.core.errors import InputError
from linearq_cli.core.listener import warn
from linearq_cli.core.numbers import is_list
from linearq_cli.core.options import Option
from linearq_cli.core.python_api import Warned, public
from linearq_cli.core.series import Series
from linearq_cli.reading.vectors import as_series
from linearq_cli.runtime.files.paths import as_path

if TYPE_CHECKING:
    from linearq_cli.reading.options import ReadOptions


class Dataset(Sequence[Series], Warned):
    """The series of one input. It is read on first use, so that bad options are refused first."""

    def __init__(self, source: Any, options: "ReadOptions") -> None:
        self.source, self.options = source, options
        self.path = source if isinstance(source, Path) else None

    @cached_property
    def _series(self) -> list[Series]:
        from linearq_cli.reading.gathering.stage import gathered

        return gathered(self.raw_series(), self.options)

    def raw_series(self) -> list[Series]:
        """Read the input, with a value for each row."""
        from linearq_cli.reading.reader import read_series, series_from_arrow

        source, options = self.source, self.options
        if source is None or isinstance(source, Path | list) or is_open_file(source):
            return read_series(source, options, warn)
        return series_from_arrow(as_arrow(source), options, warn)

    @property
    def single(self) -> bool:
        """This is true if neither the options nor the input itself leave room for more series."""
        unasked = self.options.by is None and len(self.options.columns) <= 1
        return unasked and self._series[0].group is None

    @property
    def is_read(self) -> bool:
        return "_series" in vars(self)

    @property
    def unread_file(self) -> bool:
        """Whether it is a file or a pipe that has not been read yet."""
        is_file = self.source is None or self.path is not None or is_open_file(self.source)
        return is_file and not self.is_read

    def of_every_column(self) -> "Dataset":
        """Unless it has been read, let it take each column that could be the measurement."""
        if self.is_read:
            return self
        return Dataset(self.source, replace(self.options, every_column=True))

    def with_sizes(self, option: Option, column: str) -> "Dataset":
        return self.with_columns(option, sizes=(option, column))

    def with_columns(self, option: Option, **columns: Any) -> "Dataset":
        """Let it read more columns. If it has been read, that takes a second reading."""
        spent = self.source is None or is_open_file(self.source) or self.path == Path("-")
        if spent and self.is_read:
            raise InputError(
                f"these data have been read already, so {option} cannot name a column; give a "
                "vector, or pass the file in place of the result of read()"
            )
        return Dataset(self.source, replace(self.options, **columns))

    def __getstate__(self) -> dict[str, Any]:
        """Pickle the series in place of their source, which may be an open file."""
        return vars(self) | {"_series": self._series, "source": None}

    @overload
    def __getitem__(self, index: int) -> Series: ...
    @overload
    def __getitem__(self, index: slice) -> list[Series]: ...
    def __getitem__(self, index: int | slice) -> Series | list[Series]:
        return self._series[index]

    def __len__(self) -> int:
        return len(self._series)

    def __repr__(self) -> str:
        return f"Dataset({self._series})"


@public
def read(
    file: Any,
    column: str | int | Iterable[str | int] | None = None,
    by: str | int | Iterable[str | int] | None = None,
    *,
    time: str | int | None = None,
    sort: bool = False,
    na: str | float | Iterable[str | float] = (),
    missing: str = "drop",
    skip: int = 0,
    sheet: str | int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    repeats: str | None = None,
    every: str | None = None,
    aggregate: str | None = None,
    counter: bool = False,
) -> Dataset:
    """Read a file as the commands do: a sequence of series, one for each column and group.

    `detect`, `stat` and `segment` accept each series, or all of them at once.

    Parameters
    ----------
    file : a file's name, "-" for standard input, an open file, or a pandas, Polars or Arrow table;
        or a folder, a pattern or a list of files, such as the reports of a benchmark tool.
    column : the column of values, or several, by name or by number from 1. Found unless in doubt.
    by : the column that divides the rows into groups, or several.
    time, sort : the column of labels, and whether to put the rows in its order first.
    na : further codes for a missing value.
    missing : "drop" missing values with a warning, or stop with an "error".
    skip, sheet : the lines above the table, and a workbook's sheet.
    delimiter, decimal, encoding, header : override what is guessed about a text file.
    repeats : "pool" the rows that share a commit, a report or a time, or "keep" each. By default
        they are kept here, and `detect` pools them.
    every, aggregate : one value for each span such as "5min": its "mean", "median", "sum", "count",
        "min", "max", or a percentile such as "p95".
    counter : the values are a running total; give its rate.

    Examples
    --------
    >>> (flow,) = read("nile.csv", column="flow")
    >>> flow.values.size, flow.time_column, flow.labels([0, 99])
    (100, 'year', ['1871', '1970'])
    """
    dataset = unread(**locals())
    len(dataset)  # reads the input now, so that its errors are raised here
    return dataset


def unread(file: Any, column: object, by: object = None, **keywords: Any) -> Dataset:
    """Describe an input by the arguments of `read`, where None stands for a default."""
    from linearq_cli.reading.options import ReadOptions

    if not (is_open_file(file) or hasattr(file, "columns")):
        file = _named(file if isinstance(file, list | tuple) else [file])
    groups = _texts(by)
    given: dict[str, Any] = keywords | {"by": groups[0] if len(groups) == 1 else groups or None}
    given = {name: value for name, value in given.items() if value is not None}
    given |= {name: str(given[name]) for name in given.keys() & {"time", "sheet"}}
    given |= {"column": _texts(column), "na": _texts(given.get("na"))}
    return Dataset(file, ReadOptions(**given))


def _named(names: Sequence[Any]) -> Path | list[Path] | None:
    """Return a lone file's path, and a list for several files, a folder or a pattern."""
    if not names or (len(names) > 1 and None in names):
        raise InputError(
            "the list of files is empty or has a gap; name a file, a folder or a pattern"
        )
    paths: list[Any] = [as_path(name, "the file") for name in names]
    if len(paths) > 1 or paths[0] is None:
        return paths if paths[0] else None
    is_pattern = glob.has_magic(str(paths[0])) and not os.path.lexists(paths[0])
    return paths if is_pattern or os.path.isdir(paths[0]) else paths[0]


def is_open_file(source: object) -> bool:
    """Tell a file from a data frame, whose columns are attributes too and may be named `read`."""
    return callable(getattr(source, "read", None))


def _text(given: object) -> str | None:
    return None if given is None else str(given)


def _texts(given: Any) -> tuple[str, ...]:
    return () if given is None else tuple(map(str, given if is_list(given) else [given]))


def as_arrow(frame: Any) -> Any:
    import pyarrow as pa

    try:
        if hasattr(type(frame), "iloc"):
            return pa.Table.from_pandas(frame)
        if hasattr(type(frame), "get_columns"):
            # Polars exports Python objects, such as UUIDs, as their addresses in memory.
            objects = (column for column in frame.get_columns() if str(column.dtype) == "Object")
            frame = frame.with_columns(
                type(column)(column.name, [_text(item) for item in column]) for column in objects
            )
        return pa.table(frame)
    except (pa.ArrowException, TypeError, ValueError) as error:
        raise InputError(
            f"cannot read the data frame ({error}); pass just the columns that are needed"
        ) from error


def source_of(y: object) -> list[Path]:
    """Return the files that `y` comes from, which no output may replace."""
    source = y.source if isinstance(y, Dataset) else None
    if not isinstance(source, list):
        return [y.path] if isinstance(y, Dataset) and y.path else []
    return source + [Path(name) for each in source for name in glob.glob(str(each), recursive=True)]


def name_of(y: object) -> str | None:
    """Name the files that `y` comes from, without the folders above them."""
    source = y.source if isinstance(y, Dataset) else None
    paths = source if isinstance(source, list) else [source] * isinstance(source, Path)
    names = [os.path.basename(os.path.abspath(str(path))) for path in paths if str(path) != "-"]
    return f"{names[0]} and {len(names) - 1:,} more" if len(names) > 3 else ", ".join(names) or None


def is_many(y: Any) -> bool:
    if isinstance(y, Dataset):
        return not y.single
    return isinstance(y, list | tuple) and len(y) > 0 and all(isinstance(s, Series) for s in y)


def each_series(y: Any, missing: str) -> list[Series]:
    several = isinstance(y, Dataset) or is_many(y)
    return [as_series(one, missing) for one in (y if several else [y])]
