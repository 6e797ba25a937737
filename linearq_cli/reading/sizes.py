"""`--exposure`, `--trials` and `--errors`: giving each row of each series its size."""

from dataclasses import replace
from typing import Any

import numpy as np

from linearq_cli.core.errors import InputError
from linearq_cli.core.numbers import is_list
from linearq_cli.core.options import Option
from linearq_cli.core.series import Series, Sizes
from linearq_cli.reading.gathering.evidence import with_evidence
from linearq_cli.reading.read import Dataset, each_series
from linearq_cli.reading.vectors import as_floats

_OPTIONS = Option.exposure, Option.trials, Option.errors


def with_size_column(y: Any, variant: tuple[Option, Any] | None) -> Any:
    """Let the data be read with the column of sizes that the chosen variant names, if it does."""
    if variant is None or variant[0] not in _OPTIONS or is_list(variant[1]):
        return y
    option, name = variant
    if not isinstance(y, Dataset):
        raise InputError(
            f"{option(name)} names a column, but the data have none; pass a frame or a file, or "
            "give a vector of sizes"
        )
    return y.with_sizes(option, str(name))


def sized_series(y: Any, missing: str, variant: tuple[Option, Any] | None) -> list[Series]:
    """List the series of `y`, with any sizes: a column's, or a vector's with one for each row."""
    found = each_series(y, missing)
    if variant is None or variant[0] not in _OPTIONS:
        return found
    if is_list(variant[1]):
        sizes = _as_sizes(*variant)
        if isinstance(y, Dataset) and y.options.gathers:
            raise InputError(f"as rows are joined here, {variant[0]} must name a column")
        found = [_with_vector(series, sizes) for series in found]
    return with_evidence(found, y.options.missing if isinstance(y, Dataset) else missing)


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
