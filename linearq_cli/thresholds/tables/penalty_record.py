"""Whether a table's rows were simulated with the function that a penalty's name has now.

The table's metadata holds a digest of the user's penalty for each span of lengths in its rows.
Rows with no digest are simulated again where that is quick, and otherwise taken on trust.
"""

import json
import math
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path

from linearq_cli.core.errors import InputError
from linearq_cli.core.intervals import Intervals
from linearq_cli.core.listener import warn
from linearq_cli.core.options import Option
from linearq_cli.core.penalties import CUSTOM, Penalty
from linearq_cli.core.rows import Row
from linearq_cli.models.registry import parse_model
from linearq_cli.null.sampling.plain import PLAIN
from linearq_cli.scan.user_penalty import Span, digest, same_digest
from linearq_cli.thresholds.tables.file import Table, read_table
from linearq_cli.thresholds.tables.grid import Grid
from linearq_cli.version import STREAM_VERSION

KEY = "linearq.penalties"  # JSON: for each name, a list of [n, shortest, longest, digest]
RETRIAL_SECONDS = 0.5  # for simulating rows again, by the rough estimate

_intervals = cache(Intervals.parse)


class PenaltyRecord:
    def __init__(self, path: Path, table: Table | None) -> None:
        self._path, self._rows = path, table.rows if table else []
        self._same_draws = table is None or table.stream_version == STREAM_VERSION
        self._unconfirmed: list[str] = []
        try:
            saved = json.loads(table.metadata[KEY.encode()]) if table else {}
            self._digests = {
                name: {Span(*map(int, entry[:3])): float(entry[3]) for entry in entries}
                for name, entries in saved.items()
            }
        except (LookupError, ValueError, TypeError, AttributeError):  # absent, or damaged
            self._digests = {}

    def confirm(self, penalties: Iterable[Penalty], remedy: str) -> None:
        """Refuse a penalty that differs in any row, as a lookup may blend any with a new one."""
        for penalty in _custom(penalties):
            known = self._digests.get(penalty.name, {})
            rows = [row for row in self._rows if row.penalty == penalty.name]
            spans = sorted(known.keys() & map(_span, rows))
            edited = next((s.n for s in spans if not _gives(penalty, s, known[s])), None)
            if n := edited or self._retry(penalty, [r for r in rows if _span(r) not in known]):
                raise InputError(
                    f"{Option.penalty(penalty.name)} is not the function that filled {self._path}: "
                    f"it differs at n = {n}. Restore it, give the new one another name, or {remedy}"
                )

    def _retry(self, penalty: Penalty, rows: list[Row]) -> int | None:
        """Return the n of a row that comes out otherwise when it is simulated again."""
        seconds = 0.0
        cheapest = {_span(row): row for row in sorted(rows, key=lambda row: -row.reps)}
        for row in sorted(cheapest.values(), key=lambda row: row.n):
            null = parse_model(row.family, penalty, row.intervals, row.min_length, row.max_length)
            experiment = PLAIN.experiment(row.n, row.seed, [null])
            seconds += row.reps * experiment.seconds
            repeatable = self._same_draws and row._fields == Row._fields
            if seconds > RETRIAL_SECONDS or not repeatable:
                self._unconfirmed.append(f"{penalty.name} from n = {row.n} up")
                break
            (again,) = PLAIN.sample(null, row.n, experiment.run(0, row.reps)[0]).quantiles(
                row.alpha
            )
            if not math.isclose(again.value, row.quantile, rel_tol=1e-9, abs_tol=1e-9):
                return row.n
        return None

    def report_unconfirmed(self, say: Callable[[str], None]) -> None:
        for rows in self._unconfirmed:
            say(
                f"{self._path} came with no record of the function behind its rows for {rows}, so "
                "they are taken on trust; if you have edited it since, fill a new table"
            )

    def refuse_namesakes(self, grid: Grid) -> None:
        """Two functions with one name, as lambdas have, would write over each other's rows."""
        first: dict[str, Penalty] = {}
        for null in (null for null in grid.nulls if null.penalty.form == CUSTOM):
            penalty = null.penalty
            if (other := first.setdefault(penalty.name, penalty)) == penalty:
                continue
            for n in grid.sizes:
                null.check(n)
                span = Span.of(null, n)
                if not _gives(penalty, span, digest(other, span)):
                    raise InputError(
                        f"{Option.penalty} has two functions named {penalty.name}, and a table "
                        "tells penalties apart by name; define each with def, under a name "
                        "of its own"
                    )

    def extended(self, computed: list[Row], penalties: Iterable[Penalty]) -> dict[str, str]:
        """Return the table's metadata with these rows added, once `penalties` are confirmed."""
        for penalty in _custom(penalties):
            known = self._digests.get(penalty.name, {})
            old = {_span(row) for row in self._rows if row.penalty == penalty.name}
            new = {_span(row) for row in computed if row.penalty == penalty.name}
            self._digests[penalty.name] = {
                span: known[span] if span in old and span in known else digest(penalty, span)
                for span in old | new
            }
        saved = {
            name: [[*span, value] for span, value in sorted(known.items())]
            for name, known in self._digests.items()
        }
        return {KEY: json.dumps(saved, sort_keys=True)} if saved else {}


def confirm_penalty(path: Path | None, penalty: Penalty) -> None:
    """Refuse thresholds from a table whose rows were simulated with another function."""
    if path is None or penalty.form != CUSTOM:
        return
    if not path.is_file():  # a pipe can be read only once
        warn(
            f"{Option.table(path)} is not a regular file, so an edit to {penalty.name} goes "
            "unnoticed"
        )
        return
    record = PenaltyRecord(path, read_table(path, "run the command again"))
    record.confirm([penalty], "fill a new table")
    record.report_unconfirmed(warn)


def _custom(penalties: Iterable[Penalty]) -> list[Penalty]:
    return [penalty for penalty in penalties if penalty.form == CUSTOM]


def _span(row: Row) -> Span:
    intervals = _intervals(row.intervals, row.min_length, row.max_length)
    return Span(row.n, intervals.shortest, intervals.longest(row.n))


def _gives(penalty: Penalty, span: Span, expected: float) -> bool:
    return same_digest(digest(penalty, span), expected)
