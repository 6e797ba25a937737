"""Positions and errors in a file's terms: its rows, time labels and groups."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import numpy as np

from linearq_cli.commands.output import Record
from linearq_cli.files.series import Series
from linearq_cli.files.series.messages import quote
from linearq_cli.model.errors import InputError, ObservationError


@contextmanager
def naming_rows(series: Series) -> Iterator[None]:
    group = "" if series.group is None else f"group {quote(series.group)}: "
    try:
        yield
    except ObservationError as error:
        row = series.rows(np.array([error.index]))[0]
        raise InputError(
            f"{group}row {row} of column {quote(series.column or '')}: {error.problem}"
        ) from None
    except InputError as error:
        raise InputError(f"{group}{error}") from None


def locate(
    series: Series,
    records: Sequence[Mapping[str, object]],
    positions: Sequence[str],
    context: Record,
) -> list[Record]:
    """Turn the fields named in `positions` into rows; add time labels, the group and `context`."""
    located = [dict(record) for record in records]
    for name in positions:
        index = np.array([record[name] for record in records], np.int64) - 1
        for record, row in zip(located, series.rows(index).tolist(), strict=True):
            record[name] = row
        if name in ("start", "end") and (labels := series.labels(index)) is not None:
            for record, label in zip(located, labels, strict=True):
                record[f"{name}_label"] = label
    group = {} if series.group is None else {"group": series.group}
    return [{**record, **group, "column": series.column, **context} for record in located]
