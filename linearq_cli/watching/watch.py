"""`watch`: an alarm for each change, as soon as its rows have arrived."""

import sys
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any, Unpack

from linearq_cli.core.errors import InputError
from linearq_cli.core.listener import NOBODY, heard_by, listener, warn
from linearq_cli.core.numbers import is_list
from linearq_cli.core.options import Option
from linearq_cli.core.python_api import PythonCaller
from linearq_cli.reading.data import Columns, Reading, as_data
from linearq_cli.reading.live.faults import FaultCounter
from linearq_cli.reading.messages import quote
from linearq_cli.reading.options import ReadOptions
from linearq_cli.reading.read import Dataset, each_series, is_many, source_of
from linearq_cli.runtime.files.atomic import check_writable
from linearq_cli.runtime.files.paths import FileName, as_path
from linearq_cli.runtime.files.streams import is_stream
from linearq_cli.watching.follower import Alarm
from linearq_cli.watching.rules import Rules
from linearq_cli.watching.session import DEPARTING, Session, warn_of_warm_up
from linearq_cli.watching.watcher import Watcher


class Alarms(Iterator[Alarm]):
    """The alarms of one run. The input is read only as far as the next one takes."""

    def __init__(self, alarms: Iterator[Alarm], session: Session | None) -> None:
        self._alarms, self._session = alarms, session

    def __next__(self) -> Alarm:
        who = listener()
        with heard_by(PythonCaller(sys._getframe(1)) if who is NOBODY else who):
            return next(self._alarms)

    def finish(self) -> None:
        """From another thread, before the process ends: save the state, and read no more."""
        if self._session:
            self._session.finish()


def watch(
    y: Any,
    *,
    column: Columns = None,
    by: Any = None,
    time: Any = None,
    alpha: float | None = None,
    horizon: int | None = None,
    threshold: float | None = None,
    sd: float | None = None,
    warmup: int | None = None,
    noise: str = "auto",
    season: str | float | Iterable[Any] | None = None,
    min_change: float | str | None = None,
    direction: str = "both",
    state: FileName | None = None,
    missing: str = "drop",
    trend: str | None = None,
    kind: str | Iterable[str] = "step",
    overall: bool = False,
    **reading: Unpack[Reading],
) -> Alarms:
    """Yield an alarm for each change, as soon as it can be told from the noise.

    Parameters
    ----------
    y : any iterable of numbers, which is read lazily; a vector, a frame, a file's name or a pipe.
    column, by, time, missing, reading : as in `detect`.
    alpha, horizon : the chance of a false alarm in so many rows of one series; 0.05 and 10,000.
    threshold : use this in their place.
    sd : with it, the noise is taken as independent and Gaussian, and the level is exact.
    warmup : without it, the rows to learn the noise from before the first alarm; 100 by default.
    noise : "independent" rules out correlation.
    season, trend : as in `detect`; "auto" by default, and "none" with `sd`.
    kind : what to report, of "step" and "spike".
    overall : make `alpha` the chance of a false alarm in any of the series.
    min_change, direction : as in `detect`.
    state : go on from the last run that kept its state in this file, and report only what is new.

    Examples
    --------
    >>> [(alarm.label, alarm.alarm_label) for alarm in watch("nile.csv", sd=125, horizon=100)]
    [('1899', '1902')]
    """
    rules = Rules.among(locals())
    data, path = as_data(y, column, by, time, missing, reading), as_path(state, Option.state)
    if path:
        check_writable(path, Option.state, source_of(data))
        if is_stream(path):
            raise InputError(f"{Option.state(path)} is not a regular file; name one")
    if isinstance(data, Dataset) and not data.is_read:
        data = data.of_every_column()
        session = Session(rules, data.options, path)
        table = None if data.unread_file else data.raw_series
        return Alarms(session.alarms(data.source, table), session)
    if isinstance(data, Dataset) or is_many(data) or (path and hasattr(data, "__len__")):
        options = data.options if isinstance(data, Dataset) else ReadOptions()
        session = Session(rules, options, path, is_gathered=True)
        return Alarms(session.alarms(None, partial(each_series, data, missing)), session)
    if path:
        raise InputError(f"{Option.state} needs a file or a table; for a stream, pickle a Watcher")
    return Alarms(_of_values(Watcher.under(rules), data, missing), None)


def _of_values(watcher: Watcher, values: Any, missing: str) -> Iterator[Alarm]:
    if not is_list(values) or hasattr(values, "__array__") or isinstance(values, list | tuple):
        if missing != "drop":
            each_series(values, missing)
        yield from watcher.update(values)
    else:
        faults = FaultCounter(warn)
        for value in values:
            if missing != "drop":
                each_series(value, missing)
            try:
                yield from watcher.update(value)
            except InputError:
                faults.add(
                    "malformed value", f"passed over {quote(repr(value))}, which is no number"
                )
                watcher.skip()
        faults.sum_up()
    if watcher.warming_up:
        warn_of_warm_up("the series is")
    elif watcher._follower.monitor.is_departing:
        warn(DEPARTING)
