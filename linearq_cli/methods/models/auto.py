"""`--noise auto`: Gaussian noise whose sd, correlation and outliers are learnt from the series.

This file holds all that the commands know of it, and `methods/noise/learning.py` does the
learning. Once it has seen a series, the model carries the AR(1) noise that it found there.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from linearq_cli.methods.estimates import fit_setting
from linearq_cli.methods.models.base import Fitted, NoiseModel, Prepared, Request
from linearq_cli.methods.models.likelihood_ratio import LikelihoodRatio
from linearq_cli.methods.noise.checks import AUTO, Misfit
from linearq_cli.methods.observations import Floats
from linearq_cli.methods.series import Index
from linearq_cli.model.errors import InputError
from linearq_cli.model.noise import INDEPENDENT
from linearq_cli.model.options import Option
from linearq_cli.model.setting import Setting

_DRIFT = (
    f"a trend or slow drift, which {AUTO} counts as noise, so only large steps stand out; for "
    "changes in slope, analyse the differences"
)


class Auto(LikelihoodRatio):
    usage = "auto"

    def check_sd(self, estimated: bool) -> None:
        if self.family.has("sd"):
            raise InputError(f"{AUTO} learns the sd; leave out {Option.sd}, or name the noise too")

    def check_specified(self) -> None:
        raise InputError(
            f"{AUTO} learns from data, so only stat and segment take it; name the noise here, as "
            f"in {Option.noise('ar:phi=0.6')}"
        )

    def null(self, estimated: frozenset[str] = frozenset()) -> NoiseModel:
        """Correlation that has been allowed for only lowers the maximum, so the null has none."""
        return replace(self, family=self.family.null(), noise=INDEPENDENT)

    def prepare(self, y: Floats, request: Request) -> Prepared:
        """Learn the noise for a test. A segmentation learns it later, from its own fit."""
        from linearq_cli.methods.noise.learning import ArNoise, Learnt, check_learnable, learn
        from linearq_cli.methods.noise.outliers import tame
        from linearq_cli.methods.parallel.precompile import precompiling

        check_learnable(y)
        settled, recorded = frozenset(["mean", "sd"]), request.recorded
        if request.pilot_threshold is None:
            return Prepared(y, self, settled)
        if {"sd", "phi"} <= recorded.keys():
            learnt = Learnt(tame(y), ArNoise(recorded["phi"], recorded["sd"]))
        else:  # by the default fit, so that the options of the test do not sway what is learnt
            with precompiling(partial(self.null().statistics, np.ones(self.intervals.shortest))):
                learnt, _ = learn(y, Setting(), request.pilot_threshold(y.size))
        values, model = learnt.tamed.values, learnt.noise.apply(self)
        if request.given.has("mean"):
            values = _recentred(values, y, request.given.tested_value)
        else:
            model = fit_setting(values, model, frozenset(["mean"]))
        return Prepared(values, model, settled, learnt.tamed.outliers, _caveat(learnt.drifts))

    def check_fit(self, y: Floats) -> None:
        """The sd is not known yet, and `prepare` has checked all that can be checked without it."""

    def fit(self, y: Floats, thresholds: Floats) -> Fitted:
        from linearq_cli.methods.noise.learning import learn

        learnt, steps = learn(y, *self.threshold_kind.as_single(self, thresholds))
        steps = steps._replace(outliers=learnt.tamed.outliers)
        return Fitted(steps, learnt.noise.apply(self), _caveat(learnt.drifts))

    def diagnose(self, y: Floats, ends: Index | None, sd_given: bool, count: int) -> list[Misfit]:
        """The noise was chosen to cover what the residuals show, so they cannot contradict it."""
        return []

    def fields(self, with_tested: bool) -> dict[str, object]:
        return super().fields(with_tested) | {"noise": "auto", "phi": self.noise.phi}


def _caveat(drifts: bool) -> str | None:
    return _DRIFT if drifts else None


def _recentred(tamed: Floats, y: Floats, mean: float) -> Floats:
    """Taming skewed noise moves its mean. Undo as much of that as favours the null."""
    lost = float(np.mean(y - tamed))
    return tamed + np.clip(np.mean(mean - tamed), min(lost, 0.0), max(lost, 0.0))
