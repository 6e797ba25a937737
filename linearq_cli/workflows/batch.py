"""Working through many series, where one that cannot be analysed must not stop the rest."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from linearq_cli.methods.series import Series
from linearq_cli.methods.vectors import naming_rows
from linearq_cli.model.errors import InputError
from linearq_cli.model.listener import warn

A = TypeVar("A")
B = TypeVar("B")

_SPELT_OUT = 5  # further failures are only named


class Batch:
    """The series of one run: those that remain, and the errors of those that have dropped out."""

    def __init__(self, series: Sequence[Series]) -> None:
        self.series = self.remaining = series
        self._columns = len({one.column for one in series}) > 1
        self._failures: list[tuple[Series, str]] = []

    def name(self, series: Series) -> str:
        """Return the words that tell this series from the others, if there are others."""
        parts = [f"group {series.group[:40]!r}"] if series.group is not None else []
        if self._columns:
            parts.append(f"column {(series.column or '')[:40]!r}")
        if not parts and len(self.series) > 1:
            parts.append(f"series {self.series.index(series) + 1}")
        return ", ".join(parts)

    def map(self, step: Callable[[A], B], items: Sequence[A]) -> list[B]:
        """Apply a step to an item for each remaining series, and drop the series that it refuses.

        If it refuses them all, the first error is raised.
        """
        results, remaining = [], []
        for series, item in zip(self.remaining, items, strict=True):
            try:
                with naming_rows(series):
                    results.append(step(item))
                remaining.append(series)
            except InputError as error:
                if not (name := self.name(series)):
                    raise
                self._failures.append((series, f"{name}: {error.marked}"))
        if not results:
            others = len(self._failures) - 1
            rest = f". None of the other {others} series can be analysed" * (others > 0)
            raise InputError(self._failures[0][1] + rest)
        self.remaining = remaining
        return results

    def warn_of_failures(self) -> None:
        for _, message in self._failures[:_SPELT_OUT]:
            warn(f"skipped {message}")
        if rest := [self.name(series) for series, _ in self._failures[_SPELT_OUT:]]:
            listed = "; ".join(rest[:20]) + "; ..." * (len(rest) > 20)
            warn(f"skipped {len(rest)} more series that cannot be analysed: {listed}")
