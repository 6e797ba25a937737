"""`--counter`: the rate at which a running total grows."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from linearq_cli.core.arrays import Floats, Ints, starts_of
from linearq_cli.core.errors import InputError
from linearq_cli.core.options import Option
from linearq_cli.core.series import Series
from linearq_cli.reading.batch import Batch
from linearq_cli.reading.messages import counted


def as_rates(found: Sequence[Series], divided: bool) -> list[Series]:
    """Replace each total by its rise since the last, `divided` by the time that has passed.

    How far a total rose before it restarted is unknown, so that row is left out.
    """
    batch = Batch(found)
    rates, restarts, units = zip(*batch.map(lambda one: _rate(one, divided), found), strict=True)
    batch.warn_of_failures()
    note = f"took the counter's rise{f' per {units[0]}' * divided}"
    note += f", and left out {counted(sum(restarts), 'restart')}" * any(restarts)
    return [replace(one, notes=(*one.notes, note), _repeats=None) for one in rates]


def _rate(series: Series, divided: bool) -> tuple[Series, int, str]:
    times, unit = _times(series)
    firsts, rises, waits = rises_of(series.values, times)
    if np.count_nonzero(waits < 0) > 1 + waits.size / 100:
        raise InputError(f"{Option.counter(True)} needs rows in order; add {Option.sort(True)}")
    check_running_total(rises.size, restarts := int(np.count_nonzero(rises < 0)))
    kept = np.flatnonzero((rises >= 0) & (waits > 0))
    values = rises[kept] / (waits[kept] if divided else 1.0)
    return replace(series.only(firsts[kept + 1]), values=values), restarts, unit


def rises_of(totals: Floats, times: Floats) -> tuple[Ints, Floats, Floats]:
    """Return the first row of each time, and the rise and the wait from each to the next."""
    firsts = starts_of(times)  # a time that repeats has the same total, or is too coarse for two
    return firsts, np.diff(totals[firsts]), np.diff(times[firsts])


def check_running_total(rises: int, restarts: int) -> None:
    if not rises or 4 * restarts > rises:
        fault = f"the values fall {restarts:,} times" if restarts else "there is only one value"
        raise InputError(
            f"{fault}, so this is no running total; leave out {Option.counter(True)}, or give "
            f"{Option.by} if the rows hold several counters"
        )


def _times(series: Series) -> tuple[Floats, str]:
    index = np.arange(series.values.size)
    if (times := series.instants(index)) is None:  # a row with no value has still taken its time
        return (series.rows(index) if series.group is None else index).astype(float), "row"
    if times.dtype.kind == "M":
        return (times - times[0]) / np.timedelta64(1, "s"), "second"
    return times, f"unit of {series.time_column}"


def looks_like_counter(y: Floats) -> bool:
    """Tell whether values often rise, and fall only to start again from near 0."""
    moves = np.diff(y[:5000])
    falls = np.flatnonzero(moves < 0)
    if np.count_nonzero(moves > 0) < max(15, 8 * falls.size) or y[0] < 0:
        return False
    return bool(((y[falls + 1] >= 0) & (y[falls + 1] < y[falls] / 2)).all())
