"""Working through many series, where one that cannot be analysed must not stop the rest."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from linearq_cli.methods.series import Series
from linearq_cli.methods.vectors import naming_rows
from linearq_cli.model.errors import InputError
from linearq_cli.model.listener import warn

A = TypeVar("A")
B = TypeVar("B")

_SPELT_OUT = 5  # further failures are only named


class Batch:
    """The series of one run, and the errors of those that have dropped out."""

    def __init__(self, series: Sequence[Series]) -> None:
        self.series = series
        self._columns = len({own.column for own in series}) > 1
        self._failures: list[tuple[Series, InputError]] = []

    def name(self, series: Series) -> str:
        """What tells this series from the others; empty if there are none."""
        parts = [f"group {series.group[:40]!r}"] if series.group is not None else []
        if self._columns:
            parts.append(f"column {(series.column or '')[:40]!r}")
        if not parts and len(self.series) > 1:
            parts.append(f"series {self.series.index(series) + 1}")
        return ", ".join(parts)

    def each(
        self, job: Callable[[Series, A], B], items: Sequence[tuple[Series, A]]
    ) -> list[tuple[Series, B]]:
        """The results for the series that succeed. If none does, the first error is raised."""
        results = []
        for series, item in items:
            try:
                with naming_rows(series):
                    results.append((series, job(series, item)))
            except InputError as error:
                if name := self.name(series):
                    error = InputError(f"{name}: {error}")
                self._failures.append((series, error))
        if not results:
            _, first = self._failures[0]
            if others := len(self._failures) - 1:
                first = InputError(f"{first}. None of the other {others} series can be analysed")
            raise first
        return results

    def warn_of_failures(self) -> None:
        for _, error in self._failures[:_SPELT_OUT]:
            warn(f"skipped {error}")
        if rest := [self.name(series) for series, _ in self._failures[_SPELT_OUT:]]:
            listed = "; ".join(rest[:20]) + "; ..." * (len(rest) > 20)
            warn(f"skipped {len(rest)} more series that cannot be analysed: {listed}")


@contextmanager
def batch_of(series: Sequence[Series]) -> Iterator[Batch]:
    batch = Batch(series)
    yield batch
    batch.warn_of_failures()
