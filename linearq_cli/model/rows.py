"""One simulated quantile: what `simulate` prints and a table stores."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from linearq_cli.model.records import widened
from linearq_cli.model.setting import Setting

# n, family, penalty, interval system, least length, greatest length (0: none), alpha; then a
# (name, value) for each optional field that is not at its default.
RowKey = tuple[Any, ...]

# Fields that a row has only where an option was used, and what their absence means.
OPTIONAL: dict[str, Any] = {"noise": "independent", "estimate": "none", "sampling": "plain"}
OPTIONAL |= {"weights": "equal", "length": None}


class Row(NamedTuple):
    """An optional field, such as `noise`, follows these where it is not at its default."""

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
        """The optional fields that are not at their defaults."""
        extra = zip(self._fields[_WIDTH:], self[_WIDTH:], strict=True)
        return {name: value for name, value in extra if name in OPTIONAL}

    @property
    def key(self) -> RowKey:
        """What a table has one row for, in the order that it sorts by."""
        limits = self.min_length, self.max_length or 0
        return (
            self.n,
            self.family,
            self.penalty,
            self.intervals,
            *limits,
            self.alpha,
            *self.options.items(),
        )

    def within(self, precision: float) -> bool:
        """Relative, under unequal variances, whose thresholds span many powers of ten."""
        reach = precision * (abs(self.quantile) if self.noise == "unequal" and self.length else 1)
        return self.quantile - self.ci_low <= reach and self.ci_high - self.quantile <= reach


_WIDTH = len(Row._fields)


def row_key(n: int, null: Setting, alpha: float, length: int | None = None) -> RowKey:
    limits = null.intervals.min_length, null.intervals.max_length or 0
    names = str(null.family), null.penalty.name, null.intervals.name
    return n, *names, *limits, alpha, *null.options().items(), *[("length", length)] * bool(length)


def with_options(row: Row, options: Mapping[str, Any]) -> Row:
    """Those at their defaults are left out."""
    return widened(row, {name: value for name, value in options.items() if value != OPTIONAL[name]})
