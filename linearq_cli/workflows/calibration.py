"""The null distribution behind a verdict or a segmentation: from a table, the cache or afresh."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from linearq_cli.files.sample_cache import load_samples, save_samples
from linearq_cli.methods.null.experiment import Experiment
from linearq_cli.methods.null.quantiles import exceeds, too_few_reps
from linearq_cli.methods.parallel.runner import Resources
from linearq_cli.methods.simulation import Simulation, run_simulation
from linearq_cli.model.errors import InputError
from linearq_cli.model.families import Family
from linearq_cli.model.listener import warn
from linearq_cli.model.noise import INDEPENDENT
from linearq_cli.model.numbers import DEFAULT_REPS, parse_reps, parse_seed
from linearq_cli.model.setting import Setting
from linearq_cli.workflows.tables.penalty_record import confirm_penalty
from linearq_cli.workflows.tables.query import Answer, Quantiles, TableMiss

SHORT = 100
_SOURCES = {True: "table", False: "table, interpolated"}


class Verdict(NamedTuple):
    alpha: float
    threshold: float
    p_value: float
    reject: bool
    source: str


class Judgement(NamedTuple):
    verdicts: list[Verdict]
    bound: bool  # whether the p-value is only an upper bound


def _judgement(
    statistic: float,
    alphas: list[float],
    thresholds: list[tuple[float, str]],
    p_value: float,
    bound: bool,
) -> Judgement:
    verdicts = [
        Verdict(alpha, threshold, p_value, exceeds(statistic, threshold), source)
        for alpha, (threshold, source) in zip(alphas, thresholds, strict=True)
    ]
    return Judgement(verdicts, bound)


def for_step_functions(setting: Setting) -> Setting:
    """The null of counts depends on the unknown steps, but tends to the Gaussian one as n grows."""
    if setting.learns:  # correlation that has been allowed for only lowers the maximum
        return replace(setting, noise=INDEPENDENT)
    return replace(setting, family=Family("gauss")) if setting.family.kind == "count" else setting


def estimates_that_matter(n: int, setting: Setting) -> frozenset[str]:
    """What a fit's threshold must allow for when the sd was estimated.

    A fit has no change if the series' own mean passes, so that null bounds the chance of a false
    one. In a longer series the estimate is good enough for the usual threshold to do so.
    """
    return frozenset(["mean", "sd"] if n < SHORT * max(setting.noise.long_run, 1) else [])


@dataclass(frozen=True)
class Calibration:
    """How to get null quantiles. `reps` and `seed` are None unless the user gave them."""

    table: Path | None
    reps: int | None
    seed: int | None
    resources: Resources
    _tables: dict[Setting, Quantiles] = field(default_factory=dict)

    @classmethod
    def parse(
        cls,
        table: Path | None,
        reps: object,
        seed: object,
        resources: Resources,
    ) -> "Calibration":
        if table is not None and (reps is not None or seed is not None):
            raise InputError("--table supplies the threshold, so leave out --reps and --seed")
        return cls(
            table,
            None if reps is None else parse_reps(reps),
            None if seed is None else parse_seed(seed),
            resources,
        )

    @property
    def _may_ship(self) -> bool:
        return self.table is None and self.reps is None and self.seed is None

    def threshold(self, n: int, null: Setting, alpha: float) -> tuple[float, str]:
        """A fit's threshold and its source: a table if one can answer, else a simulation."""
        if self.table is not None:
            try:
                answer = self._quantiles(null).answer(n, alpha)
            except TableMiss as miss:
                if not null.estimated:
                    raise
                try:
                    answer = self._quantiles(replace(null, estimated=frozenset())).answer(n, alpha)
                except TableMiss:
                    raise miss from None
                warn(
                    "the thresholds in --table do not allow for an estimated sd, which matters in "
                    "so short a series; give --sd, or add rows with --estimate mean,sd"
                )
            return self._from_table(answer)
        if self._may_ship:
            with suppress(TableMiss):
                answer = self._quantiles(null).answer(n, alpha)
                if answer.caution is None:
                    return self._from_table(answer)
        return self._simulation(n, null, [alpha]).quantile(alpha), "simulated"

    def judge(self, statistic: float, n: int, null: Setting, alphas: list[float]) -> Judgement:
        """From the user's table, else the shipped ones where they are safe, else a simulation."""
        if self.table is not None:
            return self._by_levels(statistic, n, null, alphas)
        if self._may_ship and null.family.kind != "count" and null.nq in (None, n):
            curve = self._quantiles(null).curve(n, min(alphas), statistic)
            if curve is not None and all(map(curve.covers, alphas)):
                found = [curve.threshold(alpha) for alpha in alphas]
                thresholds = [(value, _SOURCES[exact]) for value, exact in found]
                return _judgement(statistic, alphas, thresholds, *curve.p_value(statistic))
        simulation = self._simulation(n, null, alphas)
        thresholds = [(simulation.quantile(alpha), "simulated") for alpha in alphas]
        p_value = simulation.p_value(statistic)
        return _judgement(statistic, alphas, thresholds, p_value, p_value <= self.least_p(n, null))

    def least_p(self, n: int, null: Setting, source: str = "simulated") -> float:
        """That a verdict from this source could have had."""
        if source == "simulated":
            return 1 / ((self.reps or DEFAULT_REPS) + 1)
        if self.table is not None:
            return min(self._tabled(n, null))
        curve = self._quantiles(null).curve(n, 0.0, 0.0)
        return 1.0 if curve is None else curve.least

    def _by_levels(self, statistic: float, n: int, null: Setting, alphas: list[float]) -> Judgement:
        """A user's table may have few levels, so the least that rejects bounds the p-value."""
        quantiles = self._quantiles(null)
        thresholds = [self._from_table(quantiles.answer(n, alpha, alphas)) for alpha in alphas]
        rejecting = [
            own for own, value in self._tabled(n, null).items() if exceeds(statistic, value)
        ]
        return _judgement(statistic, alphas, thresholds, min(rejecting, default=1.0), True)

    def _tabled(self, n: int, null: Setting) -> dict[float, float]:
        quantiles, found = self._quantiles(null), {}
        for level in quantiles.alphas:
            with suppress(TableMiss):
                found[level] = quantiles.answer(n, level).row.quantile
        return found

    def _quantiles(self, setting: Setting) -> Quantiles:
        null = setting.null()
        if null not in self._tables:
            self._tables[null] = Quantiles(self.table, null)
            confirm_penalty(self.table, null.penalty)
        return self._tables[null]

    def _from_table(self, answer: Answer) -> tuple[float, str]:
        if answer.caution:
            warn(answer.caution)
        return answer.row.quantile, _SOURCES[answer.source == "exact"]

    def _simulation(self, n: int, setting: Setting, alphas: list[float]) -> Simulation:
        """Simulate only the replications that the cache lacks."""
        null, reps = setting.null(), self.reps or DEFAULT_REPS
        if warning := too_few_reps(reps, alphas, null, " in `linearq table`, and then --table"):
            warn(warning)
        experiment = Experiment(n, self.seed or 0, (null,))
        name = experiment.fingerprint(null)
        samples = load_samples(name)
        if samples.size < reps:
            samples = run_simulation(experiment, reps, self.resources, known=samples).samples
            save_samples(name, samples)
        return Simulation(n, experiment.seed, null, samples[:reps])
