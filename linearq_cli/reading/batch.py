"""Working through many series, where one that cannot be analysed must not stop the rest."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain, compress
from typing import TypeVar

from linearq_cli.core.errors import InputError
from linearq_cli.core.listener import listener, warn
from linearq_cli.core.messages import alike
from linearq_cli.core.series import Series
from linearq_cli.reading.messages import abridged
from linearq_cli.reading.vectors import with_rows_named
from linearq_cli.runtime.parallel.mapping import mapped

A = TypeVar("A")
B = TypeVar("B")

_NAMED = 10  # further series that fail alike are only counted


class Batch:
    """The series of one run: those that remain, and the errors of those that have dropped out."""

    def __init__(self, series: Sequence[Series]) -> None:
        self.series = self.remaining = series
        self._columns = len({one.column for one in series}) > 1
        self._failures: list[tuple[str, str]] = []  # each one's name, and the cause
        self._numbers = {id(one): number for number, one in enumerate(series, 1)}

    def name(self, series: Series) -> str:
        """Return the words that tell this series from the others, if there are others."""
        parts = [f"group {abridged(series.group)!r}"] if series.group is not None else []
        if self._columns:
            parts.append(f"column {abridged(series.column or '')!r}")
        if not parts and len(self.series) > 1:
            parts.append(f"series {self._numbers[id(series)]}")
        return ", ".join(parts)

    def map(self, step: Callable[[A], B], items: Sequence[A]) -> list[B]:
        """Apply a step to an item for each remaining series, and drop the series that it refuses.

        If it refuses them all, the first error is raised.
        """
        results, remaining = [], []
        for series, item in zip(self.remaining, items, strict=True):
            try:
                results.append(step(item))
                remaining.append(series)
            except InputError as raised:
                error = with_rows_named(raised, series)
                if series.noun != "row" and series.notes:  # they may be why it is too short
                    error = InputError(f"{error.marked} ({series.notes[-1]})")
                if not (name := self.name(series)):
                    raise error from error.__cause__
                self._failures.append((name, error.marked))
        if not results:
            others = len(self._failures) - 1
            rest = f". None of the other {others} series can be analysed" * (others > 0)
            raise InputError(": ".join(self._failures[0]) + rest)
        self.remaining = remaining
        return results

    def map_on_workers(
        self, step: Callable[[A], B], items: Sequence[A], jobs: int | None
    ) -> list[B]:
        """Do as `map` does, with progress and on up to `jobs` cores. All must be picklable."""
        return self.map(_unwrapped, mapped(partial(_attempt, step), items, jobs, "series"))

    def tell_notes(self) -> None:
        """Say what was done to the rows, for a result that has no summary."""
        for note in dict.fromkeys(note for one in self.series for note in one.notes):
            listener().tell(note)

    def share_hints(self, hints: Sequence[list[str]]) -> None:
        """Give each hint once, with the number of the remaining series that it is about."""
        for hint in dict.fromkeys(chain.from_iterable(hints)):
            where = f"in {self.some([hint in own for own in hints])}, " * (len(self.series) > 1)
            listener().hint(where + hint)

    def some(self, affected: Sequence[object]) -> str:
        """Count and name the remaining series that are `affected`."""
        some = list(compress(self.remaining, affected))
        names = "; ".join(map(self.name, some[:3])) + "; ..." * (len(some) > 3)
        return f"{len(some)} of {len(self.series)} series ({names})"

    def warn_of_failures(self) -> None:
        """Give one warning for each cause, with the first series that it stopped."""
        for first, *more in alike(cause for _, cause in self._failures):
            text = "skipped {}: {}".format(*self._failures[first])
            if more:
                names = "; ".join(self._failures[k][0] for k in more[:_NAMED])
                text += (
                    f". Likewise {len(more):,} more series: {names}{'; ...' * (len(more) > _NAMED)}"
                )
            warn(text)


def _attempt(step: Callable[[A], B], item: A) -> B | InputError:
    try:
        return step(item)
    except InputError as error:
        return error


def _unwrapped(result: B | InputError) -> B:
    if isinstance(result, InputError):
        raise result
    return result
