"""`--exposure`, `--trials` and `--errors`: giving each row of each series its size."""

from dataclasses import replace
from typing import Any

import numpy as np

from linearq_cli.core.errors import InputError
from linearq_cli.core.numbers import is_list, parse_whole
from linearq_cli.core.options import Option
from linearq_cli.core.series import Series, Sizes
from linearq_cli.reading.cells import is_number
from linearq_cli.reading.gathering.evidence import with_evidence
from linearq_cli.reading.read import Dataset, each_series
from linearq_cli.reading.replicates import moderated
from linearq_cli.reading.vectors import as_floats

_OPTIONS = Option.exposure, Option.trials, Option.errors


def with_size_column(y: Any, variant: tuple[Option, Any] | None, replicates: object = None) -> Any:
    """Let the data be read with the column of sizes that the chosen variant names, if it does."""
    if replicates is not None and not (variant and variant[0] is Option.errors):
        raise InputError(f"{Option.replicates} is about {Option.errors}; leave it out, or add that")
    is_named = variant is not None and variant[0] in _OPTIONS and not is_list(variant[1])
    if _names_column(replicates):
        if not (is_named and isinstance(y, Dataset)):
            raise InputError(f"with a vector of errors, give {Option.replicates} as a number")
        y = y.with_columns(Option.replicates, replicates=replicates)
    if variant is None or not is_named:
        return y
    option, name = variant
    if not isinstance(y, Dataset):
        raise InputError(
            f"{option(name)} names a column, but the data have none; pass a frame or a file, or "
            "give a vector of sizes"
        )
    return y.with_sizes(option, str(name))


def sized_series(
    y: Any, missing: str, variant: tuple[Option, Any] | None, replicates: object = None
) -> list[Series]:
    """List the series of `y`, with any sizes: a column's, or a vector's with one for each row."""
    count = None
    if replicates is not None and not _names_column(replicates):
        count = parse_whole(replicates, Option.replicates, 2)
    found = each_series(y, missing)
    if variant is None or variant[0] not in _OPTIONS:
        return found
    if is_list(variant[1]):
        sizes = _as_sizes(*variant)
        if isinstance(y, Dataset) and y.options.gathers:
            raise InputError(f"as rows are joined here, {variant[0]} must name a column")
        found = [_with_vector(series, sizes) for series in found]
    found = with_evidence(found, y.options.missing if isinstance(y, Dataset) else missing)
    return [_with_known_errors(series, count) for series in found]


def _names_column(replicates: object) -> bool:
    return isinstance(replicates, str) and not is_number(replicates)


def _with_known_errors(series: Series, count: int | None) -> Series:
    """Allow for errors that were estimated from `count` values, or from those in a column."""
    sizes = series.sizes
    assert sizes is not None
    counts = sizes.replicates if count is None else np.full(sizes.values.size, float(count))
    if counts is None:
        return series
    if (few := np.flatnonzero(~((counts >= 2) & np.isfinite(counts)))).size:
        raise InputError(
            f"row {series.rows(few[:1])[0]} gives an error, but not 2 or more values that it came "
            f"from; correct it, or give a number, as in {Option.replicates(5)}"
        )
    note = f"widened the errors, as they come from {np.median(counts):,.0f} values each"
    sizes = sizes._replace(values=moderated(sizes.values, counts), replicates=None)
    return replace(series, sizes=sizes, notes=(*series.notes, note))


def _as_sizes(option: Option, given: Any) -> Sizes:
    try:
        values = as_floats(given)
    except InputError as error:
        raise InputError(f"{option}: {error.marked}") from None
    if isinstance(given, np.ndarray) and hasattr(given, "mask"):
        values = np.where(np.ravel(given.mask), np.nan, values)
    return Sizes(option, values, getattr(given, "name", None))


def _with_vector(series: Series, sizes: Sizes) -> Series:
    if sizes.values.size != (count := series.row_count or series.values.size):
        raise InputError(
            f"{sizes.option} has {sizes.values.size:,} entries for {count:,} rows; give as many"
        )
    rows = series.rows(np.arange(series.values.size))
    return replace(series, sizes=sizes._replace(values=sizes.values[rows - 1]))
