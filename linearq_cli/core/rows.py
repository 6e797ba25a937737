"""One simulated quantile, as `simulate` prints it and a table stores it."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from linearq_cli.core.null_key import OPTIONAL, NullKey, RowKey
from linearq_cli.core.records import widened
from linearq_cli.core.scales import LINEAR, LOGARITHMIC, Scale


class Row(NamedTuple):
    """A quantile with its 95% Monte Carlo interval, and the setting that it belongs to.

    An optional field, such as `noise`, follows these where it is not at its default.
    """

    quantile: float
    n: int
    alpha: float
    family: str
    penalty: str
    intervals: str
    ci_low: float
    ci_high: float
    reps: int
    seed: int
    min_length: int
    max_length: int | None

    def __getattr__(self, name: str) -> Any:
        if name not in OPTIONAL:
            raise AttributeError(f"this row has no field {name!r}")
        return OPTIONAL[name]

    @property
    def options(self) -> dict[str, Any]:
        """The row's optional fields that are not at their defaults."""
        extra = zip(self._fields[_WIDTH:], self[_WIDTH:], strict=True)
        return {name: value for name, value in extra if name in OPTIONAL}

    @property
    def distribution(self) -> tuple[NullKey, int | None]:
        """The null distribution of which this is a quantile, and the length that it is for."""
        names = self.family, self.penalty, self.intervals, self.min_length, self.max_length
        return _distribution(names, self._fields[_WIDTH:], self[_WIDTH:])

    @property
    def key(self) -> RowKey:
        """A table has one row for each key, and is sorted by them."""
        null, length = self.distribution
        return null.row_key(self.n, self.alpha, length)

    @property
    def scale(self) -> Scale:
        """The thresholds of H-SMUCE's lengths span many powers of ten, and all others do not."""
        return LOGARITHMIC if self.noise == "unequal" and self.length else LINEAR

    def within(self, precision: float) -> bool:
        """Tell whether the interval is this precise, which on a logarithmic scale is relative."""
        reach = precision * self.scale.unit(self.quantile)
        return self.quantile - self.ci_low <= reach and self.ci_high - self.quantile <= reach


_WIDTH = len(Row._fields)


@lru_cache(maxsize=1024)  # the thousands of rows in a table belong to a few nulls
def _distribution(
    names: tuple[str, str, str, int, int | None], fields: tuple[str, ...], values: tuple[Any, ...]
) -> tuple[NullKey, int | None]:
    options = {name: value for name, value in zip(fields, values, strict=True) if name in OPTIONAL}
    length = options.pop("length", None)
    return NullKey(*names, tuple(options.items())), length


def with_options(row: Row, options: Mapping[str, Any]) -> Row:
    """Add optional fields to a row, leaving out those that are at their defaults."""
    return widened(row, {name: value for name, value in options.items() if value != OPTIONAL[name]})
