"""The steps of `stat` for one series: settle its null, compute the statistic, then judge it."""

import math
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from linearq_cli.files.signal import Step
from linearq_cli.methods.estimates import fit_setting
from linearq_cli.methods.hints import unsuited_defaults
from linearq_cli.methods.noise.checks import Doubt, find_doubts
from linearq_cli.methods.noise.learning import Cover, Learnt, check_learnable, learn
from linearq_cli.methods.noise.outliers import tame
from linearq_cli.methods.noise.rough_cuts import around, rough_ends
from linearq_cli.methods.noise.sd import estimate_sd
from linearq_cli.methods.null.adjust import adjusted
from linearq_cli.methods.null.quantiles import reps_needed
from linearq_cli.methods.observations import Floats
from linearq_cli.methods.parallel.meanwhile import meanwhile
from linearq_cli.methods.search.penalty_table import penalised
from linearq_cli.methods.series import Series
from linearq_cli.methods.statistic import compute_statistics, length_of
from linearq_cli.methods.unequal import best_mean
from linearq_cli.model.errors import InputError
from linearq_cli.model.families import Family
from linearq_cli.model.listener import listener, warn
from linearq_cli.model.parameters import apply_options
from linearq_cli.model.setting import Setting
from linearq_cli.workflows.calibration import (
    Calibration,
    estimates_that_matter,
    for_step_functions,
)
from linearq_cli.workflows.finding import Finding
from linearq_cli.workflows.steps import pieces_of, steps_of
from linearq_cli.workflows.tables.query import Quantiles

# A false change hides noise from the learning, and then brings a rejection at any level.
_LEARNING_ALPHA = 0.01


@dataclass(frozen=True)
class Examiner:
    """The checked options of a test."""

    setting: Setting  # where the data or a signal decide the tested parameter, it has a stand-in
    given: Family  # just the parameters that the user gave
    estimated: frozenset[str]
    method: str
    steps: list[Step] | None
    alphas: list[float]
    calibration: Calibration

    @classmethod
    def parse(
        cls,
        setting: Setting,
        mean: object,
        sd: object,
        method: str,
        steps: list[Step] | None,
        alphas: list[float],
        calibration: Calibration,
    ) -> "Examiner":
        given, estimated = apply_options(setting.family, mean, sd)
        tested = given.definition.tested
        replace(setting, family=given).check_sd_is_free("sd" in estimated)
        if steps is not None and (given.has(tested) or tested in estimated):
            raise InputError(f"--signal gives the {tested}; do not set it as well")
        if setting.learns:
            estimated = frozenset([] if steps or given.has("mean") else ["mean"])
        if calibration.table is not None and (setting.nq is not None or not alphas):
            raise InputError("--table needs --alpha, and has no thresholds for --nq")
        from_data = steps is not None or tested in estimated
        setting = replace(setting, family=given.with_stand_in() if from_data else given)
        setting.null().check_method(method)
        return cls(setting, given, estimated, method, steps, alphas, calibration)

    def examine(self, series: Series) -> Finding:
        y, setting, estimated = series.values, self.setting, self.estimated
        own = None if self.steps is None else steps_of(self.steps, series)
        pieces = None if own is None else pieces_of(own, series, setting.family)
        recorded = own[0].noise if own and setting.family.kind == "location" else {}
        sd_unset = not (self.given.has("sd") or "sd" in estimated or setting.unequal)
        takes_sd = "sd" in recorded and sd_unset
        if takes_sd:
            setting = setting.with_sd(recorded["sd"], "the sd in --signal")
        learnt = hint = None
        if setting.learns:
            check_learnable(y)
            if {"sd", "phi"} <= recorded.keys():
                learnt = Learnt(tame(y), Cover(recorded["phi"], setting.family.parameters["sd"]))
            else:
                with meanwhile(self._rehearse_statistic):
                    learnt = _learn(y)
            y, setting = learnt.tamed.values, learnt.cover.apply(setting)
            if self.given.has("mean"):
                y = _recentred(y, series.values, self.given.tested_value)
        setting = fit_setting(y, setting, estimated)
        rehearsal = partial(self._rehearse_verdict, y.size, setting)
        with meanwhile(rehearsal) if self.alphas else nullcontext():
            results = compute_statistics(y, setting, self.method, pieces)
        settled = estimated | {"sd"} if setting.unequal else estimated
        if learnt is not None:
            estimated = frozenset()
        elif takes_sd and self.calibration.table is None and _is_estimate(y, setting):
            estimated = estimates_that_matter(y.size, setting)  # as the fit's threshold did
        elif pieces is None and (hint := unsuited_defaults(y, self.given, settled)):
            listener().hint(hint)
        return Finding(series, setting, estimated, pieces, learnt, results, hint is not None)

    def _rehearse_statistic(self) -> None:
        compute_statistics(np.ones(2), Setting.parse(), self.method)

    def _rehearse_verdict(self, n: int, setting: Setting) -> None:
        estimated = frozenset() if self.setting.learns else self.estimated
        self.calibration.rehearse(n, self._null(setting, estimated))

    def _null(self, setting: Setting, estimated: frozenset[str]) -> Setting:
        estimated = frozenset() if self.setting.unequal else estimated  # see `judge`
        null = replace(setting, noise=self.setting.noise, estimated=estimated)
        return for_step_functions(null) if self.steps is not None or null.learns else null

    def _null_of(self, finding: Finding) -> Setting:
        return self._null(finding.setting, finding.estimated)

    def judge(self, finding: Finding) -> Finding:
        """Under unequal variances, a loud stretch can pull the series' mean away from what a quiet
        one allows. So a rejection must stand at the mean that fits best, as if it were known."""
        if not self.alphas:
            return finding
        finding = self._judged(finding)
        if not (self.setting.unequal and finding.estimated and finding.rejects):
            return finding
        y, setting = finding.series.values, finding.setting
        if setting.by_length:
            known = self.calibration.by_length(y.size, self._null_of(finding), self.alphas)
            mean = best_mean(y, setting.intervals, lambda *own: -known.p_value(*own)[0])
        else:
            mean = best_mean(y, setting.intervals, penalised(setting, y.size))
        setting = replace(setting, family=setting.family.replace("mean", mean, "--mean auto"))
        return self._judged(
            replace(finding, setting=setting, results=compute_statistics(y, setting))
        )

    def _judged(self, finding: Finding) -> Finding:
        null = finding.n, self._null_of(finding), self.alphas
        if self.setting.by_length:
            values = {length_of(own): own.statistic for own in finding.results}
            return replace(finding, judgements=self.calibration.judge_lengths(values, *null))
        return replace(
            finding, judgements=[self.calibration.judge(finding.results[0].statistic, *null)]
        )

    def adjust(self, findings: list[Finding], method: str) -> list[Finding]:
        count, alpha = len(findings), min(self.alphas)
        nulls = {
            (f.n, self._null_of(f).null(), f.judgements[0].verdicts[0].source) for f in findings
        }
        if (least := max(self.calibration.least_p(*null) for null in nulls)) * count > alpha:
            reps = max(reps_needed(alpha / count, null, n) for n, null, _ in nulls)
            fix = f"use --reps {reps} or more"
            if self.calibration.table is not None:
                fix = f"add the level {alpha / count:.2g} to the table, or leave out --table"
            warn(
                f"the p-values are too coarse for {count} tests: some stop at {least:.2g}, so "
                f"a lone change cannot reach alpha = {alpha:g} once adjusted; {fix}"
            )
        p_values = adjusted(np.array([min(f.p_values) for f in findings]), method)
        return list(map(Finding.adjusted, findings, p_values.tolist()))

    def doubts(self, finding: Finding, count: int) -> list[Doubt]:
        """Only a rejection is checked, and not one that a hint has explained."""
        if finding.learnt or finding.hinted or not finding.rejects:
            return []
        y, setting = (
            around(finding.series.values, finding.results[finding.leading]),
            finding.setting,
        )
        sd_given = "sd" not in self.estimated
        return find_doubts(y, rough_ends(y, setting), setting, sd_given, count)


def _learn(y: Floats) -> Learnt:
    """By the usual fit, so that what is learnt does not depend on the options of the test."""
    usual = Setting.parse().with_sd(1.0)
    threshold = Quantiles(None, usual).answer(min(y.size, 10**7), _LEARNING_ALPHA).row.quantile
    return learn(y, usual, threshold)[0]


def _recentred(tamed: Floats, y: Floats, mean: float) -> Floats:
    """Taming skewed noise moves its mean. Undo as much of that as favours the null."""
    lost = float(np.mean(y - tamed))
    return tamed + np.clip(np.mean(mean - tamed), min(lost, 0.0), max(lost, 0.0))


def _is_estimate(y: Floats, setting: Setting) -> bool:
    with suppress(InputError):
        return math.isclose(estimate_sd(y, setting.noise), setting.family.parameters["sd"])
    return False
