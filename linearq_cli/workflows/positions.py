"""From positions among the observations to the input's rows and labels."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from linearq_cli.methods.series import Series


def locate(
    series: Series, positions: Mapping[str, ArrayLike]
) -> tuple[dict[str, list[int]], dict[str, list[Any]]]:
    """For each named list of 1-based positions: its rows, and its labels as `name_label`."""
    rows, labels = {}, {}
    for name, own in positions.items():
        index = np.array(own, np.int64) - 1
        rows[name] = series.rows(index).tolist()
        if (found := series.labels(index)) is not None:
            labels[f"{name}_label"] = found
    return rows, labels


def origin(series: Series) -> dict[str, object]:
    """The fields that say which series a row is about."""
    group = {} if series.group is None else {"group": series.group}
    return {**group, "column": series.column}
