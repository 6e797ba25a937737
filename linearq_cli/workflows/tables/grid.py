"""The rows that a `table` command asks for, and which of them need simulating."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from math import prod
from typing import NamedTuple

from linearq_cli.methods.null.experiment import Experiment
from linearq_cli.methods.null.quantiles import summarise
from linearq_cli.methods.null.weighted import Tail, check_levels
from linearq_cli.methods.observations import Floats
from linearq_cli.model.errors import InputError
from linearq_cli.model.families import Family
from linearq_cli.model.intervals import Intervals
from linearq_cli.model.noise import Noise
from linearq_cli.model.penalties import Penalty
from linearq_cli.model.rows import Row, RowKey, row_key
from linearq_cli.model.setting import Setting

MAX_ROWS = 1_000_000


class Want(NamedTuple):
    key: RowKey
    alpha: float
    setting: int  # among the experiment's
    least_reps: int  # a row is never replaced by one with fewer replications


@dataclass
class Cell:
    """The missing rows that share one set of draws: one n, family and noise."""

    experiment: Experiment
    wants: list[Want]
    _found: dict[Want, Row] = field(default_factory=dict)

    def settle(self, ordered: Sequence[Floats | Tail], grid: "Grid") -> bool:
        """Keep the rows that these sorted samples make good enough. Are all rows there now?

        Each row stops at its own number of replications, so it does not depend on the others.
        """
        n, settings = self.experiment.n, self.experiment.settings
        for want in self.wants:
            if want not in self._found:
                row = summarise(
                    ordered[want.setting], n, settings[want.setting], want.alpha, grid.seed
                )
                if row.reps >= want.least_reps and grid.accepts(row):
                    self._found[want] = row
        return len(self._found) == len(self.wants)

    def rows(self) -> list[Row]:
        return [self._found[want] for want in self.wants]


@dataclass(frozen=True)
class Grid:
    sizes: list[int]
    alphas: list[float]
    families: list[Family]  # canonical and distinct
    noises: list[Noise]
    penalties: list[Penalty]
    intervals: Intervals
    seed: int
    reps: int
    precision: float | None
    max_reps: int
    estimate: tuple[str, ...] | None = None
    sampling: str = "plain"

    def __post_init__(self) -> None:
        for parts in product(self.families, self.noises, self.penalties):
            check_levels(self.null(*parts), self.sizes[0], self.alphas)
        axes = self.sizes, self.alphas, self.families, self.noises, self.penalties
        count = prod(len(axis) for axis in axes)
        if count > MAX_ROWS:
            raise InputError(
                f"this grid has {count:,} rows, and the limit is {MAX_ROWS:,}; ask for fewer --n "
                "(lookup interpolates between them)"
            )

    def null(self, family: Family, noise: Noise, penalty: Penalty) -> Setting:
        setting = Setting(family, penalty, self.intervals, noise=noise)
        return setting.simulated(self.estimate, self.sampling)

    def accepts(self, row: Row) -> bool:
        precise = self.precision is None or row.within(self.precision) or row.reps >= self.max_reps
        return row.reps >= self.reps and precise

    def missing(self, rows: Mapping[RowKey, Row]) -> list[Cell]:
        """The cells with a row that is absent or not good enough, smallest n first."""
        cells = []
        for n, family, noise in product(self.sizes, self.families, self.noises):
            settings: list[Setting] = []
            wants = []
            for penalty in self.penalties:
                setting = self.null(family, noise, penalty)
                keys = {row_key(n, setting, alpha): alpha for alpha in self.alphas}
                needed = [key for key in keys if key not in rows or not self._keeps(rows[key])]
                for key in needed:
                    least = rows[key].reps if key in rows else 0
                    wants.append(Want(key, keys[key], len(settings), least))
                if needed:
                    settings.append(setting)
            if wants:
                cells.append(Cell(Experiment(n, self.seed, tuple(settings)), wants))
        return cells

    def _keeps(self, row: Row) -> bool:
        if row.seed != self.seed:
            raise InputError(
                f"the table's row for {row.family}, n = {row.n} has seed {row.seed}, not "
                f"{self.seed}; use --seed {row.seed}, choose another --output, or add --overwrite "
                "to start afresh"
            )
        return self.accepts(row)
