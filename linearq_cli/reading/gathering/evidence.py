"""Checking the size of each row, and dropping the rows that have none."""

import numpy as np

from linearq_cli.core.errors import InputError
from linearq_cli.core.families import MAX_COUNT
from linearq_cli.core.listener import warn
from linearq_cli.core.numbers import spell
from linearq_cli.core.options import Option
from linearq_cli.core.series import Series, Sizes


def with_evidence(found: list[Series], missing: str) -> list[Series]:
    """Refuse impossible sizes. Drop the rows whose size is missing or zero, and count them."""
    kept, dropped = [], []
    for series in found:
        assert series.sizes is not None
        option, sizes, *_ = series.sizes
        _check(series, series.sizes, missing)
        usable = sizes > 0
        dropped.append(series.rows(np.flatnonzero(~usable)))
        if usable.any():
            kept.append(series if usable.all() else series.only(np.flatnonzero(usable)))
    if not kept:
        raise InputError(f"{option} is zero or missing in every row; name another column")
    if (rows := np.unique(np.concatenate(dropped))).size:
        where = "row" if rows.size == 1 else "rows, the first being row"
        emptied = f"; that leaves out {len(found) - len(kept):,} series" * (len(kept) < len(found))
        count = f"{rows.size:,} " * (rows.size > 1)
        warn(f"left out {count}{where} {rows[0]}, where {option} is zero or missing{emptied}")
    return kept


def _check(series: Series, sizes: Sizes, missing: str) -> None:
    option, values, column, _ = sizes
    fix, counted = "; correct it, or leave it empty", option is Option.trials
    faults = {
        f"is missing; {Option.missing('drop')} skips such rows": np.isnan(values)
        & (missing == "error"),
        f"is negative{fix}": values < 0,
        f"is too large to compute with{fix}": values > (MAX_COUNT if counted else 1e100),
        f"is too small to compute with{fix}": (values > 0) & (values < 1e-100),
        f"would make the value exact{fix}": (values == 0) & (option is Option.errors),
        f"is not a whole number{fix}": counted & (values > np.floor(values)),
        f"is fewer than the successes{fix}": counted & (series.values > values),
    }
    for problem, bad in faults.items():
        if bad.any():
            first = np.flatnonzero(bad)[:1]
            size = "the size" if np.isnan(values[first[0]]) else spell(values[first[0]])
            name = option if column is None else option(column)
            raise InputError(f"row {series.rows(first)[0]} of {name}: {size} {problem}")
