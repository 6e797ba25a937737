"""One simulated quantile: what `simulate` prints and a table stores."""

from typing import NamedTuple

from linearq_cli.model.setting import Setting

# n, family, penalty, interval system, least length, greatest length (0: none), alpha
RowKey = tuple[int, str, str, str, int, int, float]


class Row(NamedTuple):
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

    @property
    def key(self) -> RowKey:
        """What a table has one row for, in the order that it sorts by."""
        limits = self.min_length, self.max_length or 0
        return self.n, self.family, self.penalty, self.intervals, *limits, self.alpha

    def within(self, precision: float) -> bool:
        return (
            self.quantile - self.ci_low <= precision and self.ci_high - self.quantile <= precision
        )


def row_key(n: int, null: Setting, alpha: float) -> RowKey:
    limits = null.intervals.min_length, null.intervals.max_length or 0
    return n, str(null.family), null.penalty.name, null.intervals.name, *limits, alpha
