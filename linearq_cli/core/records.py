"""Results as rows. A row is a named tuple, and an option that is used can add fields to it."""

import dataclasses
import gc
from collections import deque, namedtuple
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import chain, repeat
from typing import Any, Generic, TypeVar, overload

from linearq_cli.core.previews import Previewed
from linearq_cli.core.python_api import Warned

R = TypeVar("R", bound=tuple[Any, ...])


def widened(row: R, more: Mapping[str, object]) -> R:
    """Return a row of the same class as `row`, with more fields after those that it has."""
    if not more:
        return row
    names = getattr(row, "_fields", ()) + tuple(more)
    return _rebuild_wide(getattr(type(row), "_base", type(row)), names, (*row, *more.values()))


def _rebuild_wide(base: type, names: tuple[str, ...], values: tuple[Any, ...]) -> Any:
    return tuple.__new__(_wide_class(base, names), values)


@cache
def _wide_class(base: type, names: tuple[str, ...]) -> type:
    members = {
        "__slots__": (),
        "_base": base,
        "__reduce__": lambda row: (_rebuild_wide, (base, names, tuple(row))),
    }
    return type(base.__name__, (namedtuple(base.__name__, names), base), members)


@contextmanager
def collector_paused() -> Iterator[None]:
    """Making thousands of rows would set off searches of the whole heap, and they hold no cycle."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@collector_paused()
def annotated(base: type[R], rows: Iterable[Any], mores: Iterable[dict[str, Any]]) -> list[R]:
    """Give rows more attributes, while they unpack and compare as they did.

    The dicts in `mores` all have the same keys, and rows may share one. Each row is a dataclass of
    all the fields as well, which is how pandas comes to see them.
    """
    mores = iter(mores)
    first = next(mores, {})
    made: list[Any] = list(map(tuple.__new__, repeat(_annotated_class(base, tuple(first))), rows))
    deque(map(object.__setattr__, made, repeat("__dict__"), chain([first], mores)), maxlen=0)
    return made


def _rebuild_annotated(base: Any, values: Iterable[Any], more: dict[str, Any]) -> Any:
    return annotated(base, [values], [more])[0]


@cache
def _annotated_class(base: Any, names: tuple[str, ...]) -> type:
    members = {
        "ndim": 0,  # else pandas takes the row for a list of its first values
        "__reduce__": lambda row: (_rebuild_annotated, (base, tuple(row), vars(row))),
        "_replace": lambda row, **new: _rebuild_annotated(
            base, base(*row)._replace(**new), row.__dict__
        ),
    }
    options: Any = {"init": False, "repr": False, "eq": False, "match_args": False, "frozen": True}
    fields = [*base._fields, *names]
    return dataclasses.make_dataclass(
        base.__name__, fields, bases=(base,), namespace=members, **options
    )


def record(row: Any) -> dict[str, Any]:
    """Return all the fields of a row, in the order that the command prints them."""
    return {**row._asdict(), **getattr(row, "__dict__", {})}


class Rows(Sequence[R], Warned, Previewed, Generic[R]):
    """The rows that a command prints. `pandas.DataFrame(rows)` has its columns.

    A field that is the same in every row is an attribute of the whole, too.
    """

    def __init__(self, rows: Iterable[R]) -> None:
        self._rows = tuple(rows)

    @overload
    def __getitem__(self, index: int) -> R: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[R, ...]: ...
    def __getitem__(self, index: int | slice) -> R | tuple[R, ...]:
        return self._rows[index]

    def __len__(self) -> int:
        return len(self._rows)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not self._rows or name not in record(self._rows[0]):
            raise AttributeError(f"{type(self).__name__} has no field {name!r}")
        first, *rest = (getattr(row, name) for row in self._rows)
        if any(value != first for value in rest):
            raise AttributeError(f"the rows differ in {name}; choose one, as in result[0].{name}")
        return first

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Rows) and self.records() == other.records()

    def _title(self) -> str:
        return f"{type(self).__name__}: {len(self):,} row{'s' * (len(self) != 1)}"

    def records(self) -> list[dict[str, Any]]:
        """Return a dict for each row, with the command's fields."""
        return [record(row) for row in self._rows]
