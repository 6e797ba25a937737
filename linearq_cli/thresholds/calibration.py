"""Choosing where thresholds come from: the user's table, the shipped ones, or a simulation."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from linearq_cli.core.errors import InputError
from linearq_cli.core.families import GAUSS
from linearq_cli.core.listener import warn
from linearq_cli.core.messages import command
from linearq_cli.core.numbers import DEFAULT_REPS, parse_reps, parse_seed
from linearq_cli.core.options import Option
from linearq_cli.null.model import NullModel
from linearq_cli.null.quantiles import Sample
from linearq_cli.null.sampling.base import Sampling
from linearq_cli.null.sampling.plain import PLAIN, warn_if_too_few
from linearq_cli.null.sampling.split.scheme import SPLIT
from linearq_cli.null.simulation import replicate
from linearq_cli.runtime.files.paths import as_path
from linearq_cli.runtime.parallel.runner import Resources
from linearq_cli.thresholds.null_distributions import (
    Bounded,
    Interpolated,
    NullDistribution,
    Simulated,
    Tabled,
    Thresholds,
)
from linearq_cli.thresholds.sample_cache import load_samples, save_samples
from linearq_cli.thresholds.tables.penalty_record import confirm_penalty
from linearq_cli.thresholds.tables.query import Quantiles, TableMiss

SHORT = 100  # in a series of fewer independent values, the error of an estimated sd matters
_MOST_KEPT = 10**7  # replications that stay in memory for the next series


def for_step_functions(model: NullModel) -> NullModel:
    """The null of counts depends on the unknown steps, but tends to the Gaussian one as n grows."""
    return replace(model, family=GAUSS) if model.family.kind == "count" else model


def estimates_that_matter(n: int, model: NullModel) -> frozenset[str]:
    """Return the estimates that a fit's threshold must allow for when the sd was estimated.

    A fit has no change if the series' own mean passes, so that null bounds the chance of a false
    one. In a longer series the estimate is good enough for the usual threshold to do so.
    """
    short = n < SHORT * max(model.noise.long_run, 1)
    return model.threshold_kind.short_fit_estimates if short else frozenset()


@dataclass(frozen=True)
class Calibration:
    """One run's way to null distributions. `reps` and `seed` are None unless the user gave them."""

    table: Path | None
    reps: int | None
    seed: int | None
    resources: Resources
    _tables: dict[NullModel, Quantiles] = field(default_factory=dict)
    _known: dict[tuple[int, NullModel], NullDistribution] = field(default_factory=dict)

    @classmethod
    def parse(
        cls, table: object, reps: object, seed: object, jobs: object, scheduler: str | None
    ) -> "Calibration":
        resources, path = Resources.parse(jobs, scheduler), as_path(table, Option.table)
        if path is not None and (reps is not None or seed is not None):
            raise InputError(
                f"{Option.table} supplies the threshold, so leave out {Option.reps} and "
                f"{Option.seed}"
            )
        count = None if reps is None else parse_reps(reps)
        return cls(path, count, None if seed is None else parse_seed(seed), resources)

    def for_test(self, n: int, null: NullModel, alphas: list[float]) -> NullDistribution:
        """Return the null distribution for verdicts and p-values at these levels."""
        return self._distribution(n, null, alphas, Interpolated)

    def for_fit(self, n: int, null: NullModel, alpha: float) -> Thresholds:
        """Return a fit's thresholds. A user's table may do without the rows for estimates."""
        try:
            return self._distribution(n, null, [alpha], Tabled).levels[0]
        except TableMiss as miss:
            try:
                thresholds = self._distribution(n, null.null(), [alpha], Tabled).levels[0]
            except TableMiss:
                raise miss from None
        warn(
            f"the thresholds in {Option.table} do not allow for an estimated sd, which matters in "
            f"so short a series; give {Option.sd}, or add rows with "
            f"{Option.estimate(dict(null.key().options)['estimate'])}"
        )
        return thresholds

    def quantiles(self, null: NullModel) -> Quantiles:
        """Return this null's rows in the user's table, or else in the shipped ones."""
        if null not in self._tables:
            self._tables[null] = Quantiles(self.table, null)
            confirm_penalty(self.table, null.penalty)
        return self._tables[null]

    def precompile(self, n: int, null: NullModel) -> None:
        """Compile what a test's simulation needs, unless a table is likely to answer."""
        if self.table is None and not (self._may_ship(n, null) and self.quantiles(null).alphas):
            self._sampling(n, null).experiment(n, 0, [null]).compile()

    def _sampling(self, n: int, null: NullModel) -> Sampling:
        """A long series is not drawn whole, unless the user asks for certain replications."""
        return SPLIT if self.reps is None and self.seed is None and SPLIT.serves(null, n) else PLAIN

    def _may_ship(self, n: int, null: NullModel) -> bool:
        """The shipped rows serve unless the user asks to simulate, or tests counts, which tie."""
        unasked = self.reps is None and self.seed is None
        return unasked and not null.quantiles_jump and null.nq in (None, n)

    def _distribution(
        self, n: int, null: NullModel, alphas: list[float], shipped: type[Tabled]
    ) -> NullDistribution:
        """The series of a run all have the same levels, so those of one length share a null."""
        if (known := self._known.get((n, null))) is None:
            if len(self._known) * (self.reps or DEFAULT_REPS) > _MOST_KEPT:
                self._known.clear()
            known = self._known[n, null] = self._choose(n, null, alphas, shipped)
        return known

    def _choose(
        self, n: int, null: NullModel, alphas: list[float], shipped: type[Tabled]
    ) -> NullDistribution:
        null.check(n)
        if self.table is not None:
            return Tabled(self.quantiles(null), n, alphas)
        if self._may_ship(n, null):
            if bound := null.bound(n):
                return Bounded(self.quantiles(null), n, alphas, bound)
            tabled = shipped(self.quantiles(null), n, alphas)
            if null.threshold_kind.shipped and tabled.covers():
                return tabled
        sampling = self._sampling(n, null)
        return Simulated(
            null, n, alphas, self._simulate(n, null, alphas, sampling), sampling.source
        )

    def _simulate(self, n: int, null: NullModel, alphas: list[float], sampling: Sampling) -> Sample:
        """Simulate only the replications that the cache lacks."""
        reps = self.reps or DEFAULT_REPS
        warn_if_too_few(reps, alphas, null, n, f" in {command('table')}, and then {Option.table}")
        experiment = sampling.experiment(n, self.seed or 0, [null])
        name = experiment.fingerprint(null)
        rows = load_samples(name, experiment.width).T
        if rows.shape[1] < reps:
            rows = replicate(experiment, reps, self.resources, known=rows)
            save_samples(name, rows.T)
        return sampling.sample(null, n, rows[:, :reps])
