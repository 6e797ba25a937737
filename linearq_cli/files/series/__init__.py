"""Reading series from a file, a pipe or an Arrow table. docs/input.md gives the rules."""

from linearq_cli.files.series.options import ReadOptions
from linearq_cli.files.series.reader import Series, read_series, series_from_arrow

__all__ = ["ReadOptions", "Series", "read_series", "series_from_arrow"]
