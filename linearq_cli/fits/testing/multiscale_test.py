"""The steps of `stat` for one series: compute its statistic, judge it, and check the model."""

import math
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from decimal import ROUND_DOWN, Context
from functools import partial

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.core.errors import InputError
from linearq_cli.core.listener import listener, warn
from linearq_cli.core.options import Option
from linearq_cli.core.parameters import apply_options
from linearq_cli.core.series import Series
from linearq_cli.fits.seasons import Preparer
from linearq_cli.fits.testing.outcome import Judgement, Outcome, Verdict
from linearq_cli.fits.testing.signal import pieces_of, steps_of
from linearq_cli.fits.testing.signal_file import SignalStep
from linearq_cli.models.base import NoiseModel, Request
from linearq_cli.models.hints import unsuited_defaults
from linearq_cli.models.residuals.checks import Misfit
from linearq_cli.null.adjust import adjusted
from linearq_cli.null.model import NullModel
from linearq_cli.null.quantiles import exceeds
from linearq_cli.null.sampling.plain import reps_needed
from linearq_cli.null.sd import estimate_sd
from linearq_cli.runtime.compile.precompile import precompiling
from linearq_cli.thresholds.calibration import (
    Calibration,
    estimates_that_matter,
    for_step_functions,
)
from linearq_cli.thresholds.null_distributions import NullDistribution


@dataclass(frozen=True)
class MultiscaleTest:
    """The checked options of `stat`. With no `alphas`, it only computes the statistic."""

    model: NoiseModel  # with a placeholder for a tested parameter that the data or a signal decide
    preparer: Preparer
    request: Request
    method: str
    signal: list[SignalStep] | None
    alphas: list[float]
    calibration: Calibration

    @classmethod
    def parse(
        cls,
        model: NoiseModel,
        mean: object,
        sd: object,
        season: object,
        method: str,
        signal: list[SignalStep] | None,
        alphas: list[float],
        calibration: Calibration,
    ) -> "MultiscaleTest":
        given, estimated = apply_options(model.family, mean, sd)
        tested, model = given.definition.tested, replace(model, family=given)
        model.check_sd("sd" in estimated)
        if signal is not None and (given.has(tested) or tested in estimated):
            raise InputError(f"{Option.signal} gives the {tested}; do not set it as well")
        if calibration.table is not None and (model.nq is not None or not alphas):
            raise InputError(
                f"{Option.table} needs {Option.alpha}, and has no thresholds for {Option.nq}"
            )
        if signal is None:
            estimated = model.estimates(given, estimated)
        if signal is not None or tested in estimated:
            model = replace(model, family=given.with_placeholder())
        model.family.check_complete()
        model.check_method(method)
        request = Request(given, estimated)
        return cls(
            model, Preparer.parse(season, model), request, method, signal, alphas, calibration
        )

    def compute(self, series: Series) -> Outcome:
        """Prepare the series, and compute its statistic against the constant or the signal."""
        model, request, pieces, estimated = self.model, self.request, None, self.request.estimated
        if self.signal is not None:
            steps = steps_of(self.signal, series)
            pieces = pieces_of(steps, series, model.family)
            if model.family.kind == "location":
                request = request._replace(recorded=steps[0].noise, signal=pieces)
                model, estimated = self._with_recorded_sd(series.values, request)
        prepared = self.preparer.prepare(series, model, request)
        precompile = partial(self._precompile_verdict, series.values.size, prepared.model)
        with precompiling(precompile) if self.alphas else nullcontext():
            maxima = prepared.model.statistics(prepared.values, self.method, pieces)
        hint = not pieces and unsuited_defaults(prepared.values, request.given, prepared.settled)
        if hint:
            listener().hint(hint)
        return Outcome(series, prepared, estimated, pieces, maxima, bool(hint))

    def judge(self, outcome: Outcome) -> Outcome:
        """Compare each maximum with the null distribution, at each level."""
        if not self.alphas:
            return outcome
        null, y = self._distribution(outcome), outcome.prepared.values
        outcome = _judged(outcome, null)
        if not (outcome.rejects and "mean" in self.request.estimated):
            return outcome
        best = outcome.prepared.model.best_fitting(y, lambda *found: null.p_value(*found)[0])
        if best is None:
            return outcome
        prepared = outcome.prepared._replace(model=best)
        return _judged(replace(outcome, prepared=prepared, maxima=best.statistics(y)), null)

    def adjust(self, outcomes: list[Outcome], method: str) -> list[Outcome]:
        """Correct the verdicts for the number of series, and warn if none could then reject."""
        count, alpha = len(outcomes), min(self.alphas)
        nulls = {(o.n, self._null(o.prepared.model, o.estimated)) for o in outcomes}
        least = max(self.calibration.for_test(n, null, self.alphas).least_p() for n, null in nulls)
        if least * count > alpha:
            reps = max(reps_needed(alpha / count, null, n) for n, null in nulls)
            fix = f"use {Option.reps(reps)} or more"
            if self.calibration.table is not None:
                level = float(Context(2, ROUND_DOWN).create_decimal(repr(alpha / count)))
                fix = f"add the level {level:g} to the table, or leave out {Option.table}"
            warn(
                f"the p-values are too coarse for {count} tests: some stop at {least:.2g}, so "
                f"a lone change cannot reach alpha = {alpha:g} once adjusted; {fix}"
            )
        p_values = adjusted(np.array([min(outcome.p_values) for outcome in outcomes]), method)
        return list(map(Outcome.adjusted, outcomes, p_values.tolist()))

    def diagnose(self, outcome: Outcome, count: int) -> list[Misfit]:
        """Check the model behind a rejection, unless a hint has already explained it."""
        if outcome.hinted or not outcome.rejects:
            return []
        model = outcome.prepared.model
        y = model.excerpt(outcome.prepared.values, outcome.maxima[outcome.leading])
        return model.diagnose(y, None, "sd" not in self.request.estimated, count)

    def _with_recorded_sd(self, y: Floats, request: Request) -> tuple[NoiseModel, frozenset[str]]:
        """Take the sd from the signal, unless the user set it, and say what was estimated.

        If that sd is this series' own estimate, the null allows for it as the fit's threshold did.
        """
        if "sd" not in request.recorded or request.given.has("sd") or "sd" in request.estimated:
            return self.model, request.estimated
        model = self.model.with_sd(request.recorded["sd"], f"the sd in {Option.signal}")
        if self.calibration.table is None:
            with suppress(InputError):
                if math.isclose(estimate_sd(y, model.noise), request.recorded["sd"]):
                    return model, estimates_that_matter(y.size, model)
        return model, request.estimated

    def _null(self, model: NoiseModel, estimated: frozenset[str]) -> NullModel:
        return (model if self.signal is None else for_step_functions(model)).null(estimated)

    def _distribution(self, outcome: Outcome) -> NullDistribution:
        null = self._null(outcome.prepared.model, outcome.estimated)
        return self.calibration.for_test(outcome.n, null, self.alphas)

    def _precompile_verdict(self, n: int, model: NoiseModel) -> None:
        self.calibration.precompile(n, self._null(model, self.request.estimated))


def _judged(outcome: Outcome, null: NullDistribution) -> Outcome:
    levels, judgements = list(zip(null.alphas, null.levels, strict=True)), []
    for statistic, _, interval_length in outcome.maxima:
        length = outcome.prepared.model.threshold_kind.row_length(interval_length)
        k, (p_value, bound) = null.lengths.index(length), null.p_value(length, statistic)
        verdicts = [
            Verdict(alpha, thresholds[k], p_value, exceeds(statistic, thresholds[k]), source)
            for alpha, (thresholds, source) in levels
        ]
        judgements.append(Judgement(verdicts, bound))
    return replace(outcome, judgements=judgements)
