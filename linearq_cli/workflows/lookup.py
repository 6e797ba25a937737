"""Thresholds from a table, without simulating and without Numba."""

import math
import shlex
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from linearq_cli.files.table import read_table, shipped_tables
from linearq_cli.model.errors import InputError
from linearq_cli.model.intervals import Intervals
from linearq_cli.model.listener import warn
from linearq_cli.model.numbers import is_list, parse_alphas, parse_whole
from linearq_cli.model.python_door import from_python, public
from linearq_cli.model.records import Rows, widened
from linearq_cli.model.rows import Row, RowKey, row_key
from linearq_cli.model.setting import Setting
from linearq_cli.workflows.read import FileName, as_path

# Within these limits, interpolating adds no more error than docs/performance.md shows.
SAFE_N = 5
SAFE_RATIO = 2.0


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
        yield widened(self.row, {"source": self.source})

    def records(self) -> list[dict[str, Any]]:
        """That row as a dict, in a list."""
        return [row._asdict() for row in self]


class Quantiles:
    """The rows of one setting, in a user's table or else in the shipped ones."""

    def __init__(self, path: Path | None, setting: Setting) -> None:
        self._path, self._null = path, setting.null()
        remedy = "give --table a file that `linearq table` wrote"
        shelves = _shipped() if path is None else _shelve(read_table(path, remedy).rows)
        self._levels = shelves.get(_shelf(row_key(0, self._null, 0.0)), {})

    @property
    def alphas(self) -> list[float]:
        return sorted(self._levels)

    def answer(self, n: int, alpha: float, asked: Sequence[float] = ()) -> Answer:
        """`asked` lists the levels that the command in a miss should fill."""
        self._null.check(n)
        intervals = self._null.intervals
        levels = (level for level in self._levels if math.isclose(level, alpha, rel_tol=1e-12))
        rows = [row for level in levels for row in self._levels[level]]
        exact = [r for r in rows if r.n == n and min(r.max_length or n, n) == intervals.longest(n)]
        if exact:
            return Answer(max(exact, key=lambda row: row.reps), "exact")
        rows = [row for row in rows if row.max_length == intervals.max_length]
        below = max((row for row in rows if row.n < n), key=lambda row: row.n, default=None)
        above = min((row for row in rows if row.n > n), key=lambda row: row.n, default=None)
        if not rows:
            setting = f"{self._null.family}, {self._null.penalty.name}, {intervals.name}"
            setting += f", {self._null.noise}" * self._null.noise.correlated
            reason = f"no row for {setting} at alpha = {alpha:g} with these length limits"
        elif self._null.family.kind == "count":
            reason = (
                f"no row for n = {n}, and quantiles of counts jump, so they are not interpolated"
            )
        elif below is None or above is None:
            sizes = [row.n for row in rows]
            reason = f"n from {min(sizes)} to {max(sizes)} only, and lookup never extrapolates"
        else:
            return Answer(_blend(below, above, n), "interpolated", self._caution(below.n, above.n))
        holder = "the shipped tables have" if self._path is None else f"{self._path} has"
        raise TableMiss(f"{holder} {reason}. {self._filling(n, asked or [alpha])}")

    def _caution(self, below: int, above: int) -> str | None:
        usual = self._null.intervals == Intervals() and not self._null.noise.correlated
        if below >= SAFE_N and above <= SAFE_RATIO * below and usual:
            return None
        return (
            f"interpolating between n = {below} and n = {above} may add more error than the "
            "interval shows; add the exact n to the table with `linearq table`"
        )

    def _filling(self, n: int, alphas: Sequence[float]) -> str:
        null, intervals = self._null, self._null.intervals
        options: dict[str, Any] = {"n": n, "alpha": list(alphas)}
        options |= {"family": str(null.family), "penalty": null.penalty.name}
        options |= null.noise.fields()
        options |= {"intervals": intervals.name} if intervals.name != "all" else {}
        options |= {"min_length": intervals.min_length} if intervals.min_length > 1 else {}
        options |= {"max_length": intervals.max_length} if intervals.max_length else {}
        if self._path is not None and self._levels:
            first = next(iter(self._levels.values()))[0]
            options |= {"reps": first.reps, "seed": first.seed}
        options["output"] = str(self._path or "quantiles.parquet")
        if from_python():
            then = ", then add table='quantiles.parquet'" if self._path is None else ""
            keywords = ", ".join(f"{key}={value!r}" for key, value in options.items())
            return f"Fill it with this call{then}:\n  table({keywords})"
        words = ["linearq", "table"]
        for key, value in (options | {"alpha": ",".join(map(repr, alphas))}).items():
            words += [f"--{key.replace('_', '-')}", str(value)]
        then = ", then add --table quantiles.parquet" if self._path is None else ""
        return f"Fill it with this command{then}:\n  {shlex.join(words)}"


def _shelf(key: RowKey) -> RowKey:
    """What rows share if they answer the same questions: all but n, max_length and alpha."""
    _, family, penalty, intervals, shortest, _, _, *options = key
    return family, penalty, intervals, shortest, *options


def _shelve(rows: Iterable[Row]) -> dict[RowKey, dict[float, list[Row]]]:
    shelves: dict[RowKey, dict[float, list[Row]]] = {}
    for row in rows:
        shelves.setdefault(_shelf(row.key), {}).setdefault(row.alpha, []).append(row)
    return shelves


@cache
def _shipped() -> dict[RowKey, dict[float, list[Row]]]:
    return _shelve(
        row for path in shipped_tables() for row in read_table(path, "reinstall linearq").rows
    )


def _blend(below: Row, above: Row, n: int) -> Row:
    weight = math.log(n / below.n) / math.log(above.n / below.n)
    quantile, low, high = (
        (1 - weight) * getattr(below, name) + weight * getattr(above, name)
        for name in ("quantile", "ci_low", "ci_high")
    )
    weaker = min(below, above, key=lambda row: row.reps)
    return weaker._replace(n=n, quantile=quantile, ci_low=low, ci_high=high)


@public
def lookup(
    n: int,
    alpha: float | Iterable[float] = 0.05,
    family: str = "gauss",
    penalty: str = "sqrt",
    *,
    noise: str = "independent",
    intervals: str = "all",
    min_length: int | None = None,
    max_length: int | None = None,
    table: FileName | None = None,
) -> Answer | Any:
    """Read a threshold from a table, without simulating.

    One level gives an `Answer`, and a list of levels gives `Rows`.

    Parameters
    ----------
    n : the length of the series.
    alpha : the level, or a list of them.
    family, penalty, noise, intervals, min_length, max_length : as in `stat`.
    table : the file to read, in place of the shipped tables.

    Examples
    --------
    >>> answer = lookup(25_000, alpha=0.05)
    >>> round(answer.quantile, 2), answer.source
    (1.73, 'interpolated')
    """
    size, alphas = parse_whole(n, "--n"), parse_alphas(alpha)
    setting = Setting.parse(family, penalty, intervals, min_length, max_length, noise=noise)
    setting.require_known_noise()
    quantiles = Quantiles(as_path(table, "--table"), setting)
    answers = [quantiles.answer(size, level, alphas) for level in alphas]
    for answer in answers:
        if answer.caution:
            warn(answer.caution)
    if len(answers) == 1 and not is_list(alpha):
        return answers[0]
    return Rows(row for answer in answers for row in answer)
