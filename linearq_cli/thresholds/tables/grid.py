"""The rows that a `table` command asks for, and which of them need simulating."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import accumulate, groupby, product
from typing import NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.core.errors import InputError
from linearq_cli.core.null_key import RowKey
from linearq_cli.core.options import Option
from linearq_cli.core.penalties import Penalty
from linearq_cli.core.rows import Row
from linearq_cli.null.experiment import Experiment
from linearq_cli.null.model import NullModel
from linearq_cli.null.sampling.base import Sampling
from linearq_cli.null.simulation import Simulation

MAX_ROWS = 1_000_000


class MissingRow(NamedTuple):
    key: RowKey
    alpha: float
    null: NullModel
    least_reps: int  # a row is never replaced by one with fewer replications


@dataclass
class Cell:
    """The missing rows that share one set of draws: one n, family and noise."""

    experiment: Experiment
    missing: list[MissingRow]
    _found: dict[RowKey, Row] = field(default_factory=dict)

    def settle(self, samples: Floats, grid: "Grid") -> bool:
        """Keep the rows that these samples make good enough, and tell whether all are there now.

        Each level stops at its own number of replications, so it does not depend on the others.
        """
        experiment = self.experiment
        parts = np.split(samples, list(accumulate(experiment.widths[:-1])))
        rows_of = dict(zip(experiment.settings, parts, strict=True))
        waiting = [wanted for wanted in self.missing if wanted.key not in self._found]
        for null, of_null in groupby(waiting, lambda wanted: wanted.null):
            simulation = Simulation.of(experiment, null, grid.sampling, rows_of[null])
            for alpha, level in groupby(of_null, lambda wanted: wanted.alpha):
                pairs = list(zip(level, simulation.rows_at(alpha), strict=True))
                if all(row.reps >= w.least_reps and grid.accepts(row) for w, row in pairs):
                    self._found |= {wanted.key: row for wanted, row in pairs}
        return all(wanted.key in self._found for wanted in self.missing)

    def rows(self) -> list[Row]:
        return [self._found[wanted.key] for wanted in self.missing]


@dataclass(frozen=True)
class Grid:
    """Every combination of a size, a level and a null, and the precision that each must have."""

    sizes: list[int]
    alphas: list[float]
    nulls: list[NullModel]  # distinct
    sampling: Sampling
    seed: int
    reps: int
    precision: float | None
    max_reps: int

    def __post_init__(self) -> None:
        for null in self.nulls:
            self.sampling.check_levels(null, self.sizes[0], self.alphas)
        lengths = sum(len(null.lengths(self.sizes[-1])) for null in self.nulls)
        count = len(self.sizes) * len(self.alphas) * lengths
        if count > MAX_ROWS:
            raise InputError(
                f"this grid has {count:,} rows, and the limit is {MAX_ROWS:,}; ask for fewer "
                f"{Option.n} (lookup interpolates between them)"
            )

    @property
    def penalties(self) -> list[Penalty]:
        return list(dict.fromkeys(null.penalty for null in self.nulls))

    def accepts(self, row: Row) -> bool:
        precise = self.precision is None or row.within(self.precision) or row.reps >= self.max_reps
        return row.reps >= self.reps and precise

    def missing(self, rows: Mapping[RowKey, Row]) -> list[Cell]:
        """List the cells with a row that is absent or not good enough, smallest n first."""
        sharing: dict[object, list[NullModel]] = {}
        for null in self.nulls:
            sharing.setdefault((null.family, null.noise, null.experiment), []).append(null)
        cells = []
        for n, nulls in product(self.sizes, sharing.values()):
            if missing := [row for null in nulls for row in self._missing(rows, n, null)]:
                needed = list(dict.fromkeys(row.null for row in missing))
                cells.append(Cell(self.sampling.experiment(n, self.seed, needed), missing))
        return cells

    def _missing(self, rows: Mapping[RowKey, Row], n: int, null: NullModel) -> Iterator[MissingRow]:
        """The thresholds of one level's lengths hold only together, so they are missed together."""
        null.check(n)
        null_key = null.key(self.sampling.name)
        for alpha in self.alphas:
            keys = [null_key.row_key(n, alpha, length) for length in null.lengths(n)]
            if not all(key in rows and self._keeps(rows[key]) for key in keys):
                least = max((rows[key].reps for key in keys if key in rows), default=0)
                yield from (MissingRow(key, alpha, null, least) for key in keys)

    def _keeps(self, row: Row) -> bool:
        if row.seed != self.seed:
            raise InputError(
                f"the table's row for {row.family}, n = {row.n} has seed {row.seed}, not "
                f"{self.seed}; use {Option.seed(row.seed)}, choose another {Option.output}, or add "
                f"{Option.overwrite(True)} to start afresh"
            )
        return self.accepts(row)
