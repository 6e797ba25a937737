"""Reading a series from a text, Parquet or NumPy file. docs/input.md gives the rules."""

from linearq_cli.files.series.options import ReadOptions
from linearq_cli.files.series.reader import Series, read_series

__all__ = ["ReadOptions", "Series", "read_series"]
