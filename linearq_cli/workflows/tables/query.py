"""Thresholds and p-values from a table, without simulating and without Numba."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

from linearq_cli.files.table import read_table, shipped_tables
from linearq_cli.methods.null.curve import Curve
from linearq_cli.model.errors import InputError
from linearq_cli.model.intervals import Intervals
from linearq_cli.model.records import widened
from linearq_cli.model.rows import Row, RowKey, row_key
from linearq_cli.model.setting import Setting
from linearq_cli.workflows.tables.advice import how_to_fill

# Within these limits, interpolating adds no more error than docs/studies.md shows.
SAFE_N, SAFE_N_WITH_SD, LONG_N = 5, 100, 100_000
SAFE_RATIO, SAFE_LONG_RATIO = 2.0, 10.0
SAFE_N_BY_LENGTH, SAFE_RATIO_BY_LENGTH = 32, 1.5

SOURCES = {True: "table", False: "table, interpolated"}  # of a verdict, by whether it is exact
Levels = dict[float, list[Row]]


class TableMiss(InputError):
    """The table has no answer. The message gives the command that would add one."""


@dataclass(frozen=True)
class Answer:
    """A table's row, or a blend of two. The row's fields are attributes too."""

    row: Row
    source: str  # "exact" or "interpolated"
    caution: str | None = None  # why an interpolation may be off

    def __getattr__(self, name: str) -> Any:
        if name == "row" or name.startswith("_") or not hasattr(self.row, name):
            raise AttributeError(name)
        return getattr(self.row, name)

    def __iter__(self) -> Iterator[Row]:
        """The one row that the command prints."""
        options = {key: value for key, value in self.row.options.items() if key != "sampling"}
        yield widened(Row._make(self.row[: len(Row._fields)]), {"source": self.source, **options})

    def records(self) -> list[dict[str, Any]]:
        """That row as a dict, in a list."""
        return [row._asdict() for row in self]


class Quantiles:
    """The rows of one setting, in a user's table or else in the shipped ones.

    Rows from plain and from importance sampling answer alike.
    """

    def __init__(self, path: Path | None, null: Setting) -> None:
        self._path, self._null = path, null.null()
        self._files: list[Callable[[], dict[RowKey, Levels]]]  # each is read when first asked
        if path is None:
            self._files = [partial(_shipped_file, name) for name in _shipped_names(self._null)]
        else:
            shelves = _shelve(
                read_table(path, "give --table a file that `linearq table` wrote").rows
            )
            self._files = [lambda: shelves]
        self._sound = cache(self._sound_answers)
        self._shortest = self._null.intervals.shortest if self._null.by_length else None

    def _levels(self, file: int, length: int | None) -> Levels:
        return self._files[file]().get(_shelf(row_key(0, self._null, 0.0, length)), {})

    def _rows(self, file: int, alpha: float, length: int | None) -> list[Row]:
        levels = self._levels(file, length).items()
        return [
            row for own, rows in levels if math.isclose(own, alpha, rel_tol=1e-12) for row in rows
        ]

    @property
    def alphas(self) -> list[float]:
        files = range(len(self._files))
        return sorted({level for file in files for level in self._levels(file, self._shortest)})

    def sizes(self, alpha: float) -> list[int]:
        """The n of the first file's rows at this level that have no limit on length."""
        return sorted({row.n for row in self._rows(0, alpha, None) if row.max_length is None})

    def answers(self, n: int, alpha: float, asked: Sequence[float] = ()) -> list[Answer]:
        """One, or one for each length."""
        self._null.check(n)
        return [self.answer(n, alpha, asked, length) for length in self._null.row_lengths(n)]

    def answer(
        self, n: int, alpha: float, asked: Sequence[float] = (), length: int | None = None
    ) -> Answer:
        """`asked` lists the levels that the command in a miss should fill."""
        self._null.check(n)
        misses = []
        for file in range(len(self._files)):
            found = self._among(rows := self._rows(file, alpha, length), n, alpha)
            if isinstance(found, Answer):
                return found
            misses.append((bool(rows), found))
        holder = "the shipped tables have" if self._path is None else f"{self._path} has"
        reason = max(misses, key=lambda miss: miss[0])[1]
        known = {} if self._path is None else self._levels(0, self._shortest)
        sibling = known[max(known)][0] if known else None
        advice = how_to_fill(self._path, self._null, n, asked or [alpha], sibling)
        raise TableMiss(f"{holder} {reason}. {advice}")

    def curve(
        self, n: int, down_to: float, up_to: float, length: int | None = None
    ) -> Curve | None:
        """The quantiles that can be had safely. Far tails are read only if needed to reach the
        level `down_to` or the value `up_to`."""
        self._null.check(n)
        answers: dict[float, Answer] = {}
        for file in range(len(self._files)):
            least = min(answers, default=1.0)
            if least <= down_to and answers[least].row.quantile > up_to:
                break
            sound = self._sound(file, n, length)
            answers |= {level: own for level, own in sound.items() if level < least}
        if len(answers) < 10:
            return None
        exact = {level for level, answer in answers.items() if answer.source == "exact"}
        quantiles = {level: answer.row.quantile for level, answer in answers.items()}
        return Curve(quantiles, exact, by_log=self._null.unequal)

    def _sound_answers(self, file: int, n: int, length: int | None) -> dict[float, Answer]:
        levels = self._levels(file, length).items()
        found = {level: self._among(rows, n, level) for level, rows in levels}
        return {k: own for k, own in found.items() if isinstance(own, Answer) and _is_sound(own)}

    def _among(self, rows: list[Row], n: int, alpha: float) -> "Answer | str":
        """The answer from the rows of one level, or what they lack."""
        intervals = self._null.intervals
        exact = [r for r in rows if r.n == n and min(r.max_length or n, n) == intervals.longest(n)]
        if exact:
            return Answer(max(exact, key=lambda row: row.reps), "exact")
        rows = [row for row in rows if row.max_length == intervals.max_length]
        below = max((row for row in rows if row.n < n), key=lambda row: row.n, default=None)
        above = min((row for row in rows if row.n > n), key=lambda row: row.n, default=None)
        if not rows:
            setting = f"{self._null.family}, {self._null.penalty.name}, {intervals.name}"
            setting += "".join(f", {key} {value}" for key, value in self._null.options().items())
            return f"no row for {setting} at alpha = {alpha:g} with these length limits"
        if self._null.family.kind == "count":
            return f"no row for n = {n}, and quantiles of counts jump, so they are not interpolated"
        if below is None or above is None:
            sizes = [row.n for row in rows]
            return f"n from {min(sizes)} to {max(sizes)} only, and lookup never extrapolates"
        if self._null.row_lengths(below.n) != self._null.row_lengths(above.n):
            return (
                f"n = {below.n} and {above.n}, which share alpha among different lengths, so they "
                "are not interpolated"
            )
        return Answer(_blend(below, above, n), "interpolated", self._caution(below.n, above.n))

    def _caution(self, below: int, above: int) -> str | None:
        usual = self._null.intervals == Intervals() and not self._null.noise.correlated
        least = SAFE_N_WITH_SD if "sd" in self._null.estimated else SAFE_N
        ratio = SAFE_LONG_RATIO if below >= LONG_N else SAFE_RATIO
        if self._null.by_length:
            usual, least, ratio = True, max(least, SAFE_N_BY_LENGTH), SAFE_RATIO_BY_LENGTH
        if usual and below >= least and above <= ratio * below:
            return None
        return (
            f"interpolating between n = {below} and n = {above} may add more error than the "
            "interval shows; add the exact n to the table with `linearq table`"
        )


def _shelf(key: RowKey) -> RowKey:
    """What rows share to answer one question: all but n, alpha, max_length and sampling."""
    _, family, penalty, intervals, shortest, _, _, *options = key
    return family, penalty, intervals, shortest, *(own for own in options if own[0] != "sampling")


def _shelve(rows: Iterable[Row]) -> dict[RowKey, Levels]:
    shelves: dict[RowKey, Levels] = {}
    for row in rows:
        shelves.setdefault(_shelf(row.key), {}).setdefault(row.alpha, []).append(row)
    return shelves


def _shipped_names(null: Setting) -> list[str]:
    """The files that can hold this null, the one with the far tails last."""
    if null.family.kind != "location":
        return ["families"]
    if null.dyadic:
        return ["gauss-unequal"]
    stem = "-".join(["gauss", *sorted(null.estimated)])
    return [stem, f"{stem}-tails"]


@cache
def _shipped_file(name: str) -> dict[RowKey, Levels]:
    paths = (path for path in shipped_tables() if path.stem == name)
    return _shelve(row for path in paths for row in read_table(path, "reinstall linearq").rows)


def _is_sound(answer: Answer) -> bool:
    row = answer.row
    enough = row.sampling == "tails" or row.reps * row.alpha > 9.99
    return answer.caution is None and enough and math.isfinite(row.ci_high)


def _blend(below: Row, above: Row, n: int) -> Row:
    weight = math.log(n / below.n) / math.log(above.n / below.n)
    by_log = below.noise == "unequal" and below.length  # such thresholds grow like powers of n

    def between(name: str) -> float:
        one, other = getattr(below, name), getattr(above, name)
        if by_log and min(one, other) > 0:
            return float(one ** (1 - weight) * other**weight)
        return float((1 - weight) * one + weight * other)

    quantile, low, high = map(between, ("quantile", "ci_low", "ci_high"))
    weaker = min(below, above, key=lambda row: row.reps)
    return weaker._replace(n=n, quantile=quantile, ci_low=low, ci_high=high)
