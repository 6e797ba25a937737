"""The null distribution behind a verdict or a segmentation: from a table, the cache or afresh."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from linearq_cli.files.sample_cache import load_samples, save_samples
from linearq_cli.methods.null.balanced import Balanced
from linearq_cli.methods.null.experiment import Experiment
from linearq_cli.methods.null.quantiles import exceeds, too_few_reps
from linearq_cli.methods.observations import Floats
from linearq_cli.methods.parallel.runner import Resources
from linearq_cli.methods.simulation import Simulation, run_simulation
from linearq_cli.model.errors import InputError
from linearq_cli.model.families import Family
from linearq_cli.model.listener import warn
from linearq_cli.model.noise import INDEPENDENT
from linearq_cli.model.numbers import DEFAULT_REPS, parse_reps, parse_seed
from linearq_cli.model.setting import Setting
from linearq_cli.workflows.by_length import Shipped, Simulated, Tabled, Thresholds, least_p
from linearq_cli.workflows.tables.penalty_record import confirm_penalty
from linearq_cli.workflows.tables.query import SOURCES, Answer, Quantiles, TableMiss

SHORT = 100
_UNEQUAL = Setting.parse(noise="unequal")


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
    one. In a longer series the estimate is good enough for the usual threshold to do so. Where
    each length has a threshold, an estimated mean would leave the longest with too little room.
    """
    names = ["sd"] if setting.by_length else ["mean", "sd"]
    return frozenset(names if n < SHORT * max(setting.noise.long_run, 1) else [])


@dataclass(frozen=True)
class Calibration:
    """How to get null quantiles. `reps` and `seed` are None unless the user gave them."""

    table: Path | None
    reps: int | None
    seed: int | None
    resources: Resources
    _tables: dict[Setting, Quantiles] = field(default_factory=dict)
    _by_length: dict[tuple[int, Setting], Thresholds] = field(default_factory=dict)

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

    def _may_ship_verdict(self, n: int, null: Setting) -> bool:
        return self._may_ship and null.family.kind != "count" and null.nq in (None, n)

    def thresholds(self, n: int, null: Setting, alpha: float) -> tuple[Floats, str]:
        """A fit's threshold, or one for each length; and their source."""
        try:
            return self._thresholds(n, null, alpha)
        except TableMiss as miss:
            if not null.estimated:
                raise
            try:
                found = self._thresholds(n, replace(null, estimated=frozenset()), alpha)
            except TableMiss:
                raise miss from None
        warn(
            "the thresholds in --table do not allow for an estimated sd, which matters in so short "
            f"a series; give --sd, or add rows with --estimate {null.options()['estimate']}"
        )
        return found

    def _thresholds(self, n: int, null: Setting, alpha: float) -> tuple[Floats, str]:
        if null.by_length:
            return self.by_length(n, null, [alpha]).at(alpha)
        threshold, source = self._threshold(n, null, alpha)
        return np.array([threshold]), source

    def by_length(self, n: int, setting: Setting, alphas: list[float]) -> Thresholds:
        null = setting.null()
        if (n, null) not in self._by_length:
            null.check(n)
            found: Thresholds
            if self.table is not None:
                found = Tabled(self.quantiles(null), n, alphas)
            elif self._may_ship and null == _UNEQUAL:
                found = Shipped(self.quantiles(null), n, null.intervals.lengths(n))
            else:
                samples = self._simulation(n, null, alphas).samples
                found = Simulated(Balanced(samples.T, null.shares(n)), null.intervals.lengths(n))
            self._by_length[n, null] = found
        return self._by_length[n, null]

    def judge_lengths(
        self, statistics: dict[int, float], n: int, null: Setting, alphas: list[float]
    ) -> list[Judgement]:
        """Of the statistic at each length."""
        known, lengths = self.by_length(n, null, alphas), null.intervals.lengths(n)
        levels, judgements = [known.at(alpha) for alpha in alphas], []
        for length, value in statistics.items():
            thresholds = [(float(own[lengths.index(length)]), source) for own, source in levels]
            judgements.append(_judgement(value, alphas, thresholds, *known.p_value(length, value)))
        return judgements

    def _threshold(self, n: int, null: Setting, alpha: float) -> tuple[float, str]:
        """From a table if one can answer, else from a simulation."""
        if self.table is not None:
            return self._from_table(self.quantiles(null).answer(n, alpha))
        if self._may_ship:
            with suppress(TableMiss):
                answer = self.quantiles(null).answer(n, alpha)
                if answer.caution is None:
                    return self._from_table(answer)
        return self._simulation(n, null, [alpha]).quantile(alpha), "simulated"

    def judge(self, statistic: float, n: int, null: Setting, alphas: list[float]) -> Judgement:
        """From the user's table, else the shipped ones where they are safe, else a simulation."""
        if self.table is not None:
            return self._by_levels(statistic, n, null, alphas)
        if self._may_ship_verdict(n, null):
            curve = self.quantiles(null).curve(n, min(alphas), statistic)
            if curve is not None and all(map(curve.covers, alphas)):
                found = [curve.threshold(alpha) for alpha in alphas]
                thresholds = [(value, SOURCES[exact]) for value, exact in found]
                return _judgement(statistic, alphas, thresholds, *curve.p_value(statistic))
        simulation = self._simulation(n, null, alphas)
        thresholds = [(simulation.quantile(alpha), "simulated") for alpha in alphas]
        p_value = simulation.p_value(statistic)
        return _judgement(statistic, alphas, thresholds, p_value, p_value <= self.least_p(n, null))

    def least_p(self, n: int, null: Setting, source: str = "simulated") -> float:
        """That a verdict from this source could have had."""
        if null.by_length:
            return least_p(self.by_length(n, null, []), null.intervals.lengths(n))
        if source == "simulated":
            return 1 / ((self.reps or DEFAULT_REPS) + 1)
        if self.table is not None:
            return min(self._tabled(n, null))
        curve = self.quantiles(null).curve(n, 0.0, 0.0)
        return 1.0 if curve is None else curve.least

    def _by_levels(self, statistic: float, n: int, null: Setting, alphas: list[float]) -> Judgement:
        """A user's table may have few levels, so the least that rejects bounds the p-value."""
        quantiles = self.quantiles(null)
        thresholds = [self._from_table(quantiles.answer(n, alpha, alphas)) for alpha in alphas]
        rejecting = [
            own for own, value in self._tabled(n, null).items() if exceeds(statistic, value)
        ]
        return _judgement(statistic, alphas, thresholds, min(rejecting, default=1.0), True)

    def _tabled(self, n: int, null: Setting) -> dict[float, float]:
        quantiles, found = self.quantiles(null), {}
        for level in quantiles.alphas:
            with suppress(TableMiss):
                found[level] = quantiles.answer(n, level).row.quantile
        return found

    def quantiles(self, setting: Setting) -> Quantiles:
        null = setting.null()
        if null not in self._tables:
            self._tables[null] = Quantiles(self.table, null)
            confirm_penalty(self.table, null.penalty)
        return self._tables[null]

    def _from_table(self, answer: Answer) -> tuple[float, str]:
        if answer.caution:
            warn(answer.caution)
        return answer.row.quantile, SOURCES[answer.source == "exact"]

    def rehearse(self, n: int, setting: Setting) -> None:
        """Compile what a verdict's simulation needs, unless a table is likely to answer."""
        null = setting.null()
        shipped = self._may_ship_verdict(n, null) and self.quantiles(null).alphas
        if self.table is None and not shipped:
            Experiment(n, 0, (null,)).compile()

    def _simulation(self, n: int, setting: Setting, alphas: list[float]) -> Simulation:
        """Simulate only the replications that the cache lacks."""
        null, reps = setting.null(), self.reps or DEFAULT_REPS
        if warning := too_few_reps(reps, alphas, null, n, " in `linearq table`, and then --table"):
            warn(warning)
        experiment = Experiment(n, self.seed or 0, (null,))
        name = experiment.fingerprint(null)
        samples = load_samples(name, experiment.width)
        if len(samples) < reps:
            samples = run_simulation(experiment, reps, self.resources, known=samples).samples
            save_samples(name, samples)
        samples = samples[:reps] if null.by_length else samples.ravel()[:reps]
        return Simulation(n, experiment.seed, null, samples)
