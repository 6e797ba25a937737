"""Saving the confidence band: a row for each observation of each series."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from linearq_cli.fits.segmenting.result import Segmentation
from linearq_cli.reports.columns import csv_cell, is_parquet, write_columns


def save_band(path: Path, fits: Sequence[Segmentation]) -> None:
    """Write the row, the band and any group, column and label of each observation."""
    import pyarrow as pa

    def texts(items: list[Any]) -> list[Any]:
        """Keep labels as text, and make them safe to open in a spreadsheet if the file is CSV."""
        return [str(item) if is_parquet(path) else csv_cell(str(item)) for item in items]

    columns = len({fit.data()[0].column for fit in fits}) > 1
    parts = []
    for series, steps in (fit.data() for fit in fits):
        index = np.arange(series.values.size)
        part: dict[str, Any] = {"row": series.rows(index)}
        part |= {"low": steps.band_low, "high": steps.band_high}
        if series.group is not None:
            part["group"] = pa.repeat(*texts([series.group]), index.size)
        if columns:
            part["column"] = pa.repeat(*texts([series.column]), index.size)
        if (labels := series.labels(index)) is not None:
            part["label"] = texts(labels)
        if steps.outliers is not None:
            part["outlier"] = np.isin(index, steps.outliers)
        parts.append(pa.table(part))
    whole = pa.concat_tables(parts, promote_options="default")
    write_columns(path, dict(zip(whole.column_names, whole.columns, strict=True)))
