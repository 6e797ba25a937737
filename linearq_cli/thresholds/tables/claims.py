"""Which runs need which entries of a checkpoint. An entry goes only when none does.

Runs with different grids share a table's checkpoint, and can share a cell's chunks. Each saves a
claim on the entries of a cell, which lasts until the table has the rows that the run wanted.
"""

import hashlib
import json
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from linearq_cli.core.null_key import RowKey
from linearq_cli.core.rows import Row
from linearq_cli.runtime.parallel.task import Task
from linearq_cli.thresholds.tables.checkpoint import Checkpoint
from linearq_cli.thresholds.tables.grid import Cell, Grid


class Claim(NamedTuple):
    chunks: str  # the names of its entries
    rows: list[str]
    keys: list[str]  # the rows that it is for, and what makes them good enough
    seed: int
    reps: int
    precision: float | None
    max_reps: int
    afresh: bool  # the run was to overwrite the table, so no row in there is good enough


class Claims:
    """The claims in a checkpoint, as the run of `grid` sees them."""

    def __init__(self, checkpoint: Checkpoint, grid: Grid, afresh: bool) -> None:
        self._checkpoint, self._grid, self._afresh = checkpoint, grid, afresh
        self._staked: dict[str, str] = {}  # for each cell's chunks, the name of this run's claim
        self._on: defaultdict[str, dict[str, Claim]] = defaultdict(dict)  # by chunks, then name
        for name, content in checkpoint.claims().items():
            claim = Claim(*json.loads(content))
            self._on[claim.chunks][name] = claim

    def draft(self, cell: Cell, chunks: str, rows: list[str]) -> Claim:
        grid, keys = self._grid, [repr(row.key) for row in cell.missing]
        return Claim(
            chunks, rows, keys, grid.seed, grid.reps, grid.precision, grid.max_reps, self._afresh
        )

    def stake(self, claim: Claim) -> None:
        if claim.chunks not in self._staked:
            self._staked[claim.chunks] = self._save(claim)

    def _save(self, claim: Claim) -> str:
        content = json.dumps(claim).encode()
        name = f"claim {hashlib.sha256(content).hexdigest()[:32]}"
        self._checkpoint.save_claim(name, content)
        self._on[claim.chunks][name] = claim
        return name

    def finish(self, claim: Claim, task: Task) -> None:
        """The cell's rows are saved, so this run needs its chunks no more."""
        if len(self._on[claim.chunks]) > 1:
            return
        if task.done > task.reps:  # a run of linearq 0.1.0, which made no claims, wanted more
            self._save(claim._replace(rows=[], reps=task.done, precision=None))
        else:
            self._checkpoint.drop([claim.chunks])

    def release(self, table: Mapping[RowKey, Row]) -> None:
        """Drop every claim that the written table meets, and the entries that no other needs."""
        ours, rows = set(self._staked.values()), {repr(key): row for key, row in table.items()}
        met: set[str] = set()
        needed: set[str] = set()
        for claims in self._on.values():
            for name, claim in claims.items():
                names = met if name in ours or self._is_met(claim, rows) else needed
                names.update([name, claim.chunks, *claim.rows])
        self._checkpoint.drop(met - needed)

    def _is_met(self, claim: Claim, rows: Mapping[str, Row]) -> bool:
        grid = replace(
            self._grid, reps=claim.reps, precision=claim.precision, max_reps=claim.max_reps
        )
        return not claim.afresh and all(
            key in rows and rows[key].seed == claim.seed and grid.accepts(rows[key])
            for key in claim.keys
        )
