"""The series that `stat` and `segment` work on."""

from collections.abc import Sequence
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

from linearq_cli.methods.series import Series
from linearq_cli.methods.vectors import as_series
from linearq_cli.model.errors import InputError
from linearq_cli.model.listener import warn
from linearq_cli.model.python_door import public

if TYPE_CHECKING:
    from linearq_cli.files.series import ReadOptions

FileName = str | PathLike[str]


class Dataset(Sequence[Series]):
    """The series of one file. It is read on first use, so that bad options are refused first."""

    def __init__(self, path: Path | None, options: "ReadOptions") -> None:
        self.path, self._options = path, options

    @cached_property
    def _series(self) -> list[Series]:
        from linearq_cli.files.series import read_series

        return read_series(self.path, self._options, warn)

    @property
    def single(self) -> bool:
        """Whether the options leave room for only one series."""
        return self._options.by is None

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
    file: FileName,
    column: str | int | None = None,
    by: str | int | None = None,
    *,
    missing: str = "drop",
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
) -> Dataset:
    """Read a file as the commands do: a sequence of series, one for each group.

    `stat` and `segment` accept each series, or all of them at once.

    Parameters
    ----------
    file : the file's name, or "-" for standard input.
    column : the column of values, by name or by number from 1. Found unless in doubt.
    by : the column that divides the rows into groups.
    missing : "drop" missing values with a warning, or stop with an "error".
    delimiter, decimal, encoding, header : override what is guessed about a text file.

    Examples
    --------
    >>> (flow,) = read("nile.csv", column="flow")
    >>> flow.values.size, flow.time_column, flow.labels([0, 99])
    (100, 'year', ['1871', '1970'])
    """
    dataset = unread(**locals())
    len(dataset)
    return dataset


def unread(file: FileName | None, column: Any, by: Any, **options: Any) -> Dataset:
    """`read`, put off until the series are needed."""
    from linearq_cli.files.series import ReadOptions

    column, by = (None if name is None else str(name) for name in (column, by))
    return Dataset(as_path(file, "the file"), ReadOptions(column, by, **options))


def as_path(name: object, option: str) -> Path | None:
    if name is not None and not isinstance(name, str | PathLike):
        raise InputError(f"{option} must be a file's name, not {type(name).__name__}")
    return None if name is None else Path(name)


def source_of(y: object) -> Path | None:
    """The file that `y` comes from, which no output may replace."""
    return y.path if isinstance(y, Dataset) else None


def is_many(y: Any) -> bool:
    if isinstance(y, Dataset):
        return not y.single
    return isinstance(y, list | tuple) and len(y) > 0 and all(isinstance(s, Series) for s in y)


def each_series(y: Any, missing: str) -> list[Series]:
    several = isinstance(y, Dataset) or is_many(y)
    return [as_series(one, missing) for one in (y if several else [y])]
