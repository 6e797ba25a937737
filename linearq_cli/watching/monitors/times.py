"""The times behind the labels of arriving rows, where those leave no doubt."""

from collections.abc import Sequence
from datetime import UTC, date, datetime
from typing import Any

import numpy as np

from linearq_cli.core.arrays import Floats

_EPOCH = 6e8, 4e9  # Unix times from 1989 to 2096


def times_of(labels: Sequence[Any]) -> Floats:
    """Read ISO dates and Unix times as seconds, other numbers as they are, and the rest as NaN."""
    return np.array(list(map(_time, labels)), float)


def is_date(label: Any) -> bool:
    time = _time(label)
    return _EPOCH[0] <= time <= _EPOCH[1] or (np.isfinite(time) and _number(label) is None)


def _number(label: Any) -> float | None:
    try:
        return float(label)
    except (TypeError, ValueError):
        return None


def _time(label: Any) -> float:
    if (number := _number(label)) is not None:
        scaled = (number / ticks for ticks in (1e3, 1e6, 1e9))
        return next((time for time in scaled if _EPOCH[0] <= time <= _EPOCH[1]), number)
    try:
        moment = datetime.fromisoformat(
            label.isoformat() if isinstance(label, date) else str(label)
        )
    except ValueError:
        return np.nan
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
