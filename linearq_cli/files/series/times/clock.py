"""The column that says when or where each row was observed."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from linearq_cli.files.series.column import Column
from linearq_cli.files.series.values.decimal_mark import likely_mark
from linearq_cli.files.series.values.numbers import to_floats
from linearq_cli.methods.series import Index


@dataclass(frozen=True)
class ColumnClock:
    column: Column

    def labels(self, places: Index) -> list[str]:
        return self.column.cells(places.tolist())

    def instants(self, places: Index) -> NDArray[Any] | None:
        if not self.column.numeric:
            return None
        return to_floats(self.column, likely_mark(self.column))[places]
