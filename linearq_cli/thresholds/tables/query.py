"""Thresholds and p-values from a table, without simulating and without Numba."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from pathlib import Path
from statistics import NormalDist
from typing import Any

from linearq_cli.core.errors import InputError
from linearq_cli.core.listener import listener, warn
from linearq_cli.core.messages import command
from linearq_cli.core.null_key import NullKey
from linearq_cli.core.options import Option
from linearq_cli.core.previews import Previewed
from linearq_cli.core.python_api import Warned
from linearq_cli.core.records import widened
from linearq_cli.core.rows import Row
from linearq_cli.null.curve import Curve
from linearq_cli.null.model import NullModel
from linearq_cli.null.sampling.plain import reps_needed
from linearq_cli.thresholds.tables.advice import how_to_fill
from linearq_cli.thresholds.tables.file import read_table, shipped_tables

SAFE_N_WITH_SD = 100  # below this n, quantiles for an estimated sd are too uneven to interpolate
_SAFE_GAP = 0.35  # between two levels' normal scores, up to which the quantiles are about straight

Levels = dict[float, list[Row]]  # the rows that share a lookup key, by alpha
TableIndex = dict[Hashable, Levels]  # a table's rows, by lookup key

_NULL_NAMES = slice(Row._fields.index("family"), Row._fields.index("ci_low"))
_NULL_OPTIONS = slice(Row._fields.index("min_length"), None)
_lookup_key = lru_cache(maxsize=1024)(NullKey.lookup_key)


class TableMiss(InputError):
    """The table has no answer. The message gives the command that would add one."""


@dataclass(frozen=True, repr=False)
class Answer(Warned, Previewed):
    """A table's row, or a blend of two. The row's fields are attributes too."""

    row: Row
    source: str  # "exact" or "interpolated"
    caution: str | None = None  # why an interpolation may be off

    def __getattr__(self, name: str) -> Any:
        if name == "row" or name.startswith("_") or not hasattr(self.row, name):
            raise AttributeError(name)
        return getattr(self.row, name)

    def __iter__(self) -> Iterator[Row]:
        """Yield the one row that the command prints. It names only an approximate sampling."""
        options = dict(item for item in self.row.options.items() if item != ("sampling", "tails"))
        yield widened(Row._make(self.row[: len(Row._fields)]), {"source": self.source, **options})

    def records(self) -> list[dict[str, Any]]:
        """Return a list that holds the row as a dict, with the command's fields."""
        return [row._asdict() for row in self]


class Quantiles:
    """The rows of one null, in a user's table or else in the shipped ones.

    Rows from plain and from importance sampling answer alike. A row from too few replications
    never gives a threshold, except in `look_up`, which only shows it.
    """

    def __init__(self, path: Path | None, null: NullModel) -> None:
        self._path, self.null, self._key = path, null, null.key()
        self._files: list[Callable[[], TableIndex]]  # each is read when first asked
        if path is None:
            names = null.shipped_files()
            self._files = [partial(_shipped_file, name, self._key.penalty) for name in names]
        else:
            remedy = f"give {Option.table} a file that {command('table')} wrote"
            index = _index(read_table(path, remedy).rows)
            self._files = [lambda: index]
        self._sound = cache(self._sound_answers)
        self._reliable_rows = cache(lambda *level: list(filter(self._reliable, self._rows(*level))))
        self._shortest = null.threshold_kind.row_length(null.intervals.shortest)

    def _levels(self, file: int, length: int | None) -> Levels:
        return self._files[file]().get(_lookup_key(self._key, length), {})

    def _reliable(self, row: Row) -> bool:
        """Tell whether a row has the replications without which `table` warns of it."""
        if row.sampling == "tails":
            return math.isfinite(row.ci_high)
        return row.reps >= reps_needed(row.alpha, self.null, row.n)

    def _rows(self, file: int, alpha: float, length: int | None) -> list[Row]:
        levels = self._levels(file, length).items()
        return [row for a, rows in levels if math.isclose(a, alpha, rel_tol=1e-12) for row in rows]

    @property
    def alphas(self) -> list[float]:
        files = range(len(self._files))
        return sorted({level for file in files for level in self._levels(file, self._shortest)})

    def sizes(self, alpha: float) -> list[int]:
        """List the n of the first file's rows at this level that have no limit on length."""
        rows = self._reliable_rows(0, alpha, None)
        return sorted({row.n for row in rows if row.max_length is None})

    def answers(self, n: int, alpha: float, asked: Sequence[float] = ()) -> list[Answer]:
        """Return an answer for each threshold of the test at one level."""
        self.null.check(n)
        return [self.answer(n, alpha, asked, length) for length in self.null.lengths(n)]

    def answer(
        self, n: int, alpha: float, asked: Sequence[float] = (), length: int | None = None
    ) -> Answer:
        """Find or interpolate one row. If there is none, say how to fill the levels `asked`."""
        self.null.check(n)
        for file in range(len(self._files)):
            rows = self._reliable_rows(file, alpha, length)
            if isinstance(found := self._among(rows, n, alpha), Answer):
                return found
        found = self._any_answer(n, alpha, length)
        raise TableMiss(self._lack(n, alpha, asked, found))

    def surely_beyond(self, n: int, alpha: float) -> list[float] | None:
        """Return, for each length, the statistic beyond which the p-value is at most `alpha`.

        Of a row from few replications, only the upper end of its interval says that much.
        """
        with suppress(TableMiss):
            return [answer.row.quantile for answer in self.answers(n, alpha)]
        found = [self._any_answer(n, alpha, length) for length in self.null.lengths(n)]
        ends = [answer.row.ci_high for answer in found if isinstance(answer, Answer)]
        return ends if len(ends) == len(found) else None

    def look_up(self, n: int, alpha: float, asked: Sequence[float]) -> list[Answer]:
        """Return what the table holds at one level, and warn if no test would accept it.

        A level that it lacks is interpolated between those beside it.
        """
        self.null.check(n)
        answers = []
        for length in self.null.lengths(n):
            if not isinstance(found := self._any_answer(n, alpha, length), Answer):
                if between := self._between_levels(n, alpha):
                    return between
                raise TableMiss(self._lack(n, alpha, asked, found))
            answers.append(found)
        try:
            self.answers(n, alpha, asked)
        except TableMiss as miss:
            if self._path is not None:
                warn(miss.marked)
        return answers

    def _between_levels(self, n: int, alpha: float) -> list[Answer] | None:
        """Interpolate linearly in the normal score of the level, as a `Curve` does."""

        def nearest(levels: Iterable[float]) -> list[Answer] | None:
            for level in levels:
                with suppress(TableMiss):
                    return self.answers(n, level)
            return None

        lower = nearest(level for level in reversed(self.alphas) if level < alpha)
        higher = nearest(level for level in self.alphas if level > alpha)
        if self.null.quantiles_jump or not (lower and higher):
            return None
        levels = lower[0].row.alpha, alpha, higher[0].row.alpha
        low, own, high = map(NormalDist().inv_cdf, levels)
        caution = lower[0].caution or higher[0].caution
        if self._path is not None and high - low > _SAFE_GAP:
            caution = caution or listener().spelling.spell(
                f"interpolating between alpha = {levels[0]:g} and {levels[2]:g} may add more error "
                f"than the interval shows; add the exact level to the table with {command('table')}"
            )
        weight = (own - low) / (high - low)
        rows = (
            _blend(one.row, other.row, weight) for one, other in zip(lower, higher, strict=True)
        )
        return [Answer(row._replace(alpha=alpha), "interpolated", caution) for row in rows]

    def _any_answer(self, n: int, alpha: float, length: int | None) -> "Answer | str":
        """Return the answer from rows of any precision, or else say what the table lacks."""
        misses = []
        for file in range(len(self._files)):
            found = self._among(rows := self._rows(file, alpha, length), n, alpha)
            if isinstance(found, Answer):
                return found
            misses.append((bool(rows), found))
        return max(misses, key=lambda miss: miss[0])[1]

    def _lack(
        self,
        n: int,
        alpha: float,
        asked: Sequence[float],
        found: "Answer | str",
    ) -> str:
        """Say that a row is absent, or rests on too few replications, and how to fill it."""
        holder = "the shipped tables have" if self._path is None else f"{self._path} has"
        known = {} if self._path is None else self._levels(0, self._shortest)
        sibling = known[max(known)][0] if known else None
        if isinstance(found, Answer):
            sibling = found.row
            found = (
                f"only {sibling.reps:,} replications for alpha = {alpha:g} at n = {n}, which are "
                "too few to decide a test"
            )
        advice = how_to_fill(self._path, self.null, n, asked or [alpha], sibling)
        return f"{holder} {found}. {advice}"

    def curve(self, n: int, down_to: float, length: int | None = None) -> Curve | None:
        """Return the quantiles that can be had safely, or None if they are too few.

        The far tails are read only if they are needed to reach the level `down_to`.
        """
        self.null.check(n)
        answers: dict[float, Answer] = {}
        for file in range(len(self._files)):
            if (least := min(answers, default=1.0)) <= down_to:
                break
            answers |= {a: found for a, found in self._sound(file, n, length).items() if a < least}
        if len(answers) < 10:
            return None
        exact = {alpha for alpha, answer in answers.items() if answer.source == "exact"}
        quantiles = {alpha: answer.row.quantile for alpha, answer in answers.items()}
        return Curve(quantiles, exact, answers[min(answers)].row.scale)

    def _sound_answers(self, file: int, n: int, length: int | None) -> dict[float, Answer]:
        levels = self._levels(file, length).items()
        found = {alpha: self._among(rows, n, alpha) for alpha, rows in levels}
        return {
            alpha: a for alpha, a in found.items() if isinstance(a, Answer) and self._is_sound(a)
        }

    def _is_sound(self, answer: Answer) -> bool:
        """Tell whether an answer is precise enough to interpolate between levels with."""
        row = answer.row
        return answer.caution is None and self._reliable(row) and math.isfinite(row.ci_high)

    def _among(self, rows: list[Row], n: int, alpha: float) -> "Answer | str":
        """Return the answer from the rows of one level, or else say what they lack."""
        intervals = self.null.intervals
        exact = [r for r in rows if r.n == n and min(r.max_length or n, n) == intervals.longest(n)]
        if exact:
            return Answer(max(exact, key=lambda row: (self._reliable(row), row.reps)), "exact")
        rows = [row for row in rows if row.max_length == intervals.max_length]
        below = max((row for row in rows if row.n < n), key=lambda row: row.n, default=None)
        above = min((row for row in rows if row.n > n), key=lambda row: row.n, default=None)
        if not rows:
            return f"no row for {self._key} at alpha = {alpha:g} with these length limits"
        if self.null.quantiles_jump:
            return f"no row for n = {n}, and quantiles of counts jump, so they are not interpolated"
        if below is None or above is None:
            sizes = [row.n for row in rows]
            return f"n from {min(sizes)} to {max(sizes)} only, and lookup never extrapolates"
        if self.null.lengths(below.n) != self.null.lengths(above.n):
            return (
                f"n = {below.n} and {above.n}, which share alpha among different lengths, so they "
                "are not interpolated"
            )
        row = _blend(below, above, math.log(n / below.n) / math.log(above.n / below.n))
        return Answer(row._replace(n=n), "interpolated", self._caution(below.n, above.n))

    def _caution(self, below: int, above: int) -> str | None:
        uneven = "sd" in self.null.estimated and below < SAFE_N_WITH_SD
        if not uneven and self.null.threshold_kind.interpolates(self.null, below, above):
            return None
        return listener().spelling.spell(
            f"interpolating between n = {below} and n = {above} may add more error than the "
            f"interval shows; add the exact n to the table with {command('table')}"
        )


def _index(rows: Iterable[Row]) -> TableIndex:
    index: TableIndex = {}
    seen: dict[Any, Levels] = {}  # by the raw fields, which are quicker to compare
    for row in rows:
        if (levels := seen.get(names := (type(row), row[_NULL_NAMES], row[_NULL_OPTIONS]))) is None:
            levels = seen[names] = index.setdefault(_lookup_key(*row.distribution), {})
        levels.setdefault(row.alpha, []).append(row)
    return index


@cache
def _shipped_file(name: str, penalty: str) -> TableIndex:
    paths = (path for path in shipped_tables() if path.stem == name)
    tables = (read_table(path, "reinstall linearq", penalty) for path in paths)
    return _index(row for table in tables for row in table.rows)


def _blend(below: Row, above: Row, weight: float) -> Row:
    """Interpolate between two rows. `weight` is that of the second."""
    quantile, low, high = (
        below.scale.blend(getattr(below, name), getattr(above, name), weight)
        for name in ("quantile", "ci_low", "ci_high")
    )
    weaker = min(below, above, key=lambda row: row.reps)
    return weaker._replace(quantile=quantile, ci_low=low, ci_high=high)
