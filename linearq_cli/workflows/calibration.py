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
from linearq_cli.workflows.lookup import Answer, Quantiles, TableMiss
from linearq_cli.workflows.tables.penalty_record import confirm_penalty

SHORT = 100


class Verdict(NamedTuple):
    alpha: float
    threshold: float
    p_value: float
    reject: bool
    source: str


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

    def threshold(
        self, n: int, setting: Setting, alpha: float, estimated: frozenset[str] = frozenset()
    ) -> tuple[float, str]:
        """A threshold and its source: a table if one can answer, else a simulation."""
        if self.table is not None:
            if estimated:
                warn(
                    f"the thresholds in --table do not allow for an estimated sd, which matters "
                    f"below n = {SHORT}; give --sd, or leave out --table"
                )
            return self._from_table(self._quantiles(setting).answer(n, alpha))
        if self.reps is None and self.seed is None and not estimated:
            with suppress(TableMiss):
                answer = self._quantiles(setting).answer(n, alpha)
                if answer.caution is None:
                    return self._from_table(answer)
        return self._simulation(n, setting, estimated, [alpha]).quantile(alpha), "simulated"

    def verdicts(
        self,
        statistic: float,
        n: int,
        setting: Setting,
        estimated: frozenset[str],
        alphas: list[float],
    ) -> tuple[list[Verdict], float]:
        """These, and the least p-value that there could have been.

        A p-value needs samples, so this simulates unless the user names a table.
        """
        if self.table is None:
            simulation = self._simulation(n, setting, estimated, alphas)
            thresholds = [(simulation.quantile(alpha), "simulated") for alpha in alphas]
            p_value, least = simulation.p_value(statistic), 1 / (simulation.samples.size + 1)
        else:
            quantiles, p_value, least = self._quantiles(setting), 1.0, 1.0
            thresholds = [self._from_table(quantiles.answer(n, alpha, alphas)) for alpha in alphas]
            for level in quantiles.alphas:  # the least tabled level that rejects bounds the p-value
                with suppress(TableMiss):
                    if exceeds(statistic, quantiles.answer(n, level).row.quantile):
                        p_value = min(p_value, level)
                    least = min(least, level)
        return [
            Verdict(alpha, threshold, p_value, exceeds(statistic, threshold), source)
            for alpha, (threshold, source) in zip(alphas, thresholds, strict=True)
        ], least

    def _quantiles(self, setting: Setting) -> Quantiles:
        null = setting.null()
        if null not in self._tables:
            self._tables[null] = Quantiles(self.table, null)
            confirm_penalty(self.table, null.penalty)
        return self._tables[null]

    def _from_table(self, answer: Answer) -> tuple[float, str]:
        if answer.caution:
            warn(answer.caution)
        return answer.row.quantile, "table" if answer.source == "exact" else "table, interpolated"

    def _simulation(
        self, n: int, setting: Setting, estimated: frozenset[str], alphas: list[float]
    ) -> Simulation:
        """Simulate only the replications that the cache lacks."""
        null, reps = replace(setting.null(), estimated=estimated), self.reps or DEFAULT_REPS
        if warning := too_few_reps(reps, alphas, null, " in `linearq table`, and then --table"):
            warn(warning)
        experiment = Experiment(n, self.seed or 0, (null,))
        name = experiment.fingerprint(null)
        samples = load_samples(name)
        if samples.size < reps:
            samples = run_simulation(experiment, reps, self.resources, known=samples).samples
            save_samples(name, samples)
        return Simulation(n, experiment.seed, null, samples[:reps])
