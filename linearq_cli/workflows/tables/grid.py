"""The rows that a `table` command asks for, and which of them need simulating."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import accumulate, groupby, product
from typing import NamedTuple

from linearq_cli.methods.null.experiment import Experiment
from linearq_cli.methods.null.quantiles import Sample, arranged, summarise
from linearq_cli.methods.null.weighted import check_levels
from linearq_cli.methods.observations import Floats
from linearq_cli.model.errors import InputError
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

    def settle(self, samples: Floats, grid: "Grid") -> bool:
        """Keep the rows that these samples make good enough. Are all rows there now?

        Each level stops at its own number of replications, so it does not depend on the others.
        """
        n, settings = self.experiment.n, self.experiment.settings
        edges = [0, *accumulate(self.experiment.widths)]
        ordered: dict[int, Sample] = {}
        waiting = (want for want in self.wants if want not in self._found)
        for (k, alpha), group in groupby(list(waiting), lambda want: (want.setting, want.alpha)):
            if k not in ordered:
                ordered[k] = arranged(samples[edges[k] : edges[k + 1]], settings[k], n)
            rows = summarise(ordered[k], n, settings[k], alpha, grid.seed)
            found = dict(zip(group, rows, strict=True))
            if all(
                row.reps >= want.least_reps and grid.accepts(row) for want, row in found.items()
            ):
                self._found |= found
        return len(self._found) == len(self.wants)

    def rows(self) -> list[Row]:
        return [self._found[want] for want in self.wants]


@dataclass(frozen=True)
class Grid:
    sizes: list[int]
    alphas: list[float]
    nulls: list[Setting]  # distinct
    seed: int
    reps: int
    precision: float | None
    max_reps: int

    def __post_init__(self) -> None:
        for null in self.nulls:
            check_levels(null, self.sizes[0], self.alphas)
        lengths = sum(len(null.row_lengths(self.sizes[-1])) for null in self.nulls)
        count = len(self.sizes) * len(self.alphas) * lengths
        if count > MAX_ROWS:
            raise InputError(
                f"this grid has {count:,} rows, and the limit is {MAX_ROWS:,}; ask for fewer --n "
                "(lookup interpolates between them)"
            )

    @property
    def penalties(self) -> list[Penalty]:
        return list(dict.fromkeys(null.penalty for null in self.nulls))

    def accepts(self, row: Row) -> bool:
        precise = self.precision is None or row.within(self.precision) or row.reps >= self.max_reps
        return row.reps >= self.reps and precise

    def missing(self, rows: Mapping[RowKey, Row]) -> list[Cell]:
        """The cells with a row that is absent or not good enough, smallest n first."""
        sharing: dict[object, list[Setting]] = {}
        for null in self.nulls:
            sharing.setdefault((null.family, null.noise, null.dyadic), []).append(null)
        cells = []
        for n, nulls in product(self.sizes, sharing.values()):
            settings: list[Setting] = []
            wants: list[Want] = []
            for null in nulls:
                null.check(n)
                own = [w for a in self.alphas for w in self._wants(rows, n, null, a, len(settings))]
                settings += [null] * bool(own)
                wants += own
            if wants:
                cells.append(Cell(Experiment(n, self.seed, tuple(settings)), wants))
        return cells

    def _wants(
        self, rows: Mapping[RowKey, Row], n: int, null: Setting, alpha: float, setting: int
    ) -> list[Want]:
        """The thresholds of one level's lengths hold only together, so they are wanted together."""
        keys = [row_key(n, null, alpha, length) for length in null.row_lengths(n)]
        if all(key in rows and self._keeps(rows[key]) for key in keys):
            return []
        least = max((rows[key].reps for key in keys if key in rows), default=0)
        return [Want(key, alpha, setting, least) for key in keys]

    def _keeps(self, row: Row) -> bool:
        if row.seed != self.seed:
            raise InputError(
                f"the table's row for {row.family}, n = {row.n} has seed {row.seed}, not "
                f"{self.seed}; use --seed {row.seed}, choose another --output, or add --overwrite "
                "to start afresh"
            )
        return self.accepts(row)
