"""The warning for times that run backwards, jump about or repeat."""

import re
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from linearq_cli.core.arrays import Ints
from linearq_cli.core.options import Option
from linearq_cli.core.series import row_numbers
from linearq_cli.reading.column import Column
from linearq_cli.reading.messages import Warn, counted, listing, quote, suggested
from linearq_cli.reading.roles import named_like_date
from linearq_cli.reading.times.clock import ColumnClock
from linearq_cli.reading.times.faults import Faults, StackedRows, find_faults, joined
from linearq_cli.reading.times.timeline import Timeline, Times

_LIKE_A_TIME = re.compile(r"\d:\d\d\b.* \d{4}\b|\b\d{4}\b.* \d\d?:\d\d")
_IN_WORDS = re.compile(rf"{_LIKE_A_TIME.pattern}|[^\W\d]{{3}}")


class Grouping(NamedTuple):
    """A column whose groups would mend the order."""

    column: Column
    needs_sort: bool


def check_order(
    parts: list[Ints],
    clock: ColumnClock,
    splitters: Sequence[Column],
    skipped: Ints,
    warn: Warn,
    may_repeat: bool,
) -> bool:
    """Warn, unless some reading of the times has every series in order. Tell if any time repeats.

    `splitters` are the columns that may be suggested for `--by`.
    """
    if (line := clock.timeline) is None:
        cells = clock.column.sample
        like = _IN_WORDS if named_like_date(clock.column) else _LIKE_A_TIME
        if 2 * sum(bool(like.search(cell)) for cell in cells) > len(cells) > 2:
            warn(
                f"cannot read times such as {quote(cells[0])}, so the first row is taken for the "
                "oldest; write them like 2024-01-31 to have their order checked"
            )
        return False
    everything, trials = joined(parts), []
    for times in line.readings:
        unknown = np.isnan(times)
        rows = everything.at(~unknown[everything.places]) if unknown.any() else everything
        faults = find_faults(times, rows, line)
        if not faults.total and not (line.cyclic and faults.wraps):
            return False
        trials.append((times, rows, faults))
    times, rows, faults = min(trials, key=lambda trial: trial[2].total)
    split = _split(times, rows, faults, line, splitters)
    tied = bool(len(faults.same)) and not line.ties
    if split or len(faults.back) or (tied and not may_repeat):
        names = listing([column.name for column in line.columns])
        trouble = _trouble(times, rows, faults, line, clock, skipped)
        fix = _fix(split, bool(len(faults.back)), ambiguous=len(trials) > 1)
        warn(f"the times in column{'s' * (len(line.columns) > 1)} {names} {trouble}; {fix}")
    return tied


def _trouble(
    times: Times,
    rows: StackedRows,
    faults: Faults,
    line: Timeline,
    clock: ColumnClock,
    skipped: Ints,
) -> str:
    """Describe how the times are out of order, and where that first happens."""
    if not faults.total:
        return "keep restarting"
    at = faults.back if len(faults.back) else faults.same
    pair = rows.places[at[np.argmin(rows.places[at])] + np.array([-1, 0])]
    texts = [clock.labels(pair) if c is clock.column else c.cells(pair) for c in line.columns]
    before, after = (quote(" ".join(cells)) for cells in zip(*texts, strict=True))
    row = row_numbers(pair, skipped)[1]
    if not len(faults.back):
        return f"repeat in {counted(len(at), 'row')}, first {after} in row {row}"
    where = f"row {row}, where {after} follows {before}"
    steps = np.count_nonzero(rows.series[1:] == rows.series[:-1]) - len(faults.same)
    if len(at) > 0.9 * steps:
        return f"run backwards from {where}, so that a rise reads as a fall"
    if len(at) == 1:
        return f"jump back in {where}"
    key = times[rows.places]
    with np.errstate(over="ignore"):
        far = key[at - 1] - key[at] > (key.max() - key.min()) / 4
    verb = "keep restarting" if 2 * far.sum() > len(at) else "jump back"
    return f"{verb if 4 * len(at) <= steps else 'jump about'} ({len(at)} times, first in {where})"


def _fix(split: Grouping | None, back: bool, ambiguous: bool) -> str:
    """Suggest the options that would mend the order."""
    sort = f"{Option.sort(True)} puts the rows in order"
    sort += ", once the dates are written like 2024-01-31" if ambiguous else ""
    if split is None:
        return sort if back else f"if the rows hold several series, {Option.by} separates them"
    by = f"give {suggested(Option.by, split.column.name)} if each of its groups is a series"
    return f"{by}, {'and' if split.needs_sort else 'or else'} {sort}" if back else by


def _split(
    times: Times, rows: StackedRows, faults: Faults, line: Timeline, others: Sequence[Column]
) -> Grouping | None:
    """Find the first column whose groups are in order or, failing that, have no time twice."""
    crowded = cache(lambda: 4 * _count_repeats(times, rows) > len(rows.places))
    shuffled = None
    for column in others:
        if column in line.columns or len(set(column.sample)) < 2 or column.fractional:
            continue
        names, codes = column.distinct()
        if 2 * len(names) > len(rows.places):
            continue
        groups = StackedRows(rows.places, codes[rows.places].astype(np.min_scalar_type(len(names))))
        left = find_faults(times, groups.at(np.argsort(groups.series, kind="stable")), line)
        if not faults.total:
            mended = not left.wraps and not left.total and len(names) == faults.wraps + 1
        elif line.ties and len(faults.back):
            mended = 4 * len(left.back) < len(faults.back)
        else:  # Any column may part a few repeats by chance.
            mended = 4 * left.total < faults.total and (len(faults.back) > 0 or crowded())
        if mended:
            return Grouping(column, needs_sort=False)
        if len(faults.back) and not shuffled and crowded() and not _count_repeats(times, groups):
            shuffled = Grouping(column, needs_sort=True)
    return shuffled


def _count_repeats(times: Times, rows: StackedRows) -> int:
    """Count the rows that have the time of another row in their series."""
    ordered = rows.at(np.lexsort((times[rows.places], rows.series)))
    key, series = times[ordered.places], ordered.series
    return int(np.count_nonzero((key[1:] == key[:-1]) & (series[1:] == series[:-1])))
