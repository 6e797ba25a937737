"""The order of each series' rows, and what labels them."""

import numpy as np

from linearq_cli.core.arrays import Ints
from linearq_cli.core.series import Clock
from linearq_cli.reading import groups
from linearq_cli.reading.choice import Choice
from linearq_cli.reading.column import InputTable
from linearq_cli.reading.gathering.keys import commit_column
from linearq_cli.reading.identifiers import is_identifier
from linearq_cli.reading.messages import Warn
from linearq_cli.reading.options import ReadOptions
from linearq_cli.reading.times.clock import ColumnClock, ReportClock
from linearq_cli.reading.times.order import check_order
from linearq_cli.reading.times.rising import surely_rises
from linearq_cli.reading.times.sort import sort_rows


def clocks_of(
    table: InputTable, choice: Choice, own: ColumnClock | None
) -> list[tuple[str, Clock]]:
    """List what labels the rows, with its name: first what results show, then any other."""
    clocks: list[tuple[str, Clock]] = [(own.column.name, own)] if own else []
    if history := table.history:
        labels = (column for column in history.labels if column.title not in dict(clocks))
        clocks += [(c.name, ReportClock(history.of_row, ColumnClock(c, []))) for c in labels]
    elif own and (commit := commit_column(choice)) and commit is not own.column:
        clocks.append((commit.name, ColumnClock(commit, [])))
    return clocks


def _is_certain(clock: ColumnClock) -> bool:
    """Tell whether every row has a date that can be read in only one way."""
    times = clock.instants(np.arange(len(clock.column)))
    return times is not None and times.dtype.kind == "M"


def arranged(
    shared: dict[str | None, Ints],
    table: InputTable,
    choice: Choice,
    clock: ColumnClock | None,
    options: ReadOptions,
    skipped: Ints,
    warn: Warn,
) -> tuple[dict[str | None, Ints], bool]:
    """Put the rows in the order of analysis, and warn if that is not the order of their times.

    Also tell whether some series has a time twice.
    """
    # The names of several files need not follow their times.
    is_dated = table.file and clock and choice.ordered and _is_certain(clock)
    sort, tied = options.sort or bool(is_dated), False

    def spelt_out() -> dict[str | None, Ints]:
        return shared or {None: np.arange(len(choice.values[0]))}

    if units := groups.unit_columns(choice.others):
        groups.warn_of_units(list(spelt_out().values()), units, warn)
    if clock and sort:
        shared = spelt_out()
        shared = dict(zip(shared, sort_rows(list(shared.values()), clock, skipped), strict=True))
    in_file_order = () if sort else shared.values()
    needs_order = choice.ordered and (options.counter or not options.every)
    if clock and needs_order and not surely_rises(clock.column, in_file_order):
        splitters = [] if choice.by else [c for c in choice.others if not is_identifier(c)]
        pools = options.gathers or (options.every_column and options.repeats is None)
        tied = check_order(list(spelt_out().values()), clock, splitters, skipped, warn, pools)
    return shared, tied
