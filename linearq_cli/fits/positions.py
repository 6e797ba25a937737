"""Translating positions among the observations into the input's rows and labels."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from linearq_cli.core.arrays import Ints
from linearq_cli.core.series import Series

MAX_LISTED = 1000


def locate(
    series: Series, positions: Mapping[str, list[int] | Ints]
) -> tuple[dict[str, list[int]], dict[str, list[Any]]]:
    """Return the rows of each named list of 1-based positions, and its labels as `name_label`.

    The lists are equally long.
    """
    index = np.array(list(positions.values()), np.int64) - 1
    rows: Any = series.rows(index.ravel()).reshape(index.shape).tolist()
    found, size = series.labels(index.ravel()) or [], index.shape[1]
    labels = {
        f"{name}_label": found[k * size : (k + 1) * size]
        for k, name in enumerate(positions)
        if found
    }
    return dict(zip(positions, rows, strict=True)), labels


def outlier_fields(rows: Sequence[int]) -> dict[str, object]:
    """List the outliers' rows as text, so that every format can hold them in one cell."""
    listed = " ".join(map(str, sorted(rows)[:MAX_LISTED])) + " ..." * (len(rows) > MAX_LISTED)
    return {"n_outliers": len(rows), "outliers": listed}


def origin(series: Series) -> dict[str, object]:
    """Return the fields that say which series a row is about."""
    group = {} if series.group is None else {"group": series.group}
    return {**group, "column": series.column}
