"""`--sampling tails`: importance sampling, for Gaussian levels down to 1e-10.

Most replications have one interval shifted so that it stands out (`tilts.py`), and carry a weight
that undoes this (`weighted.py`). docs/method.md derives the weights.
"""

import math
from collections.abc import Sequence

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.core.errors import InputError
from linearq_cli.core.listener import warn
from linearq_cli.core.noise import INDEPENDENT
from linearq_cli.core.options import Option
from linearq_cli.core.rows import Row
from linearq_cli.null.experiment import Experiment
from linearq_cli.null.model import NullModel
from linearq_cli.null.quantiles import Sample
from linearq_cli.null.sampling.base import Sampling, check_drawable_size
from linearq_cli.null.sampling.weighted import LEAST_ALPHA, Weighted, least_alpha
from linearq_cli.null.single.experiment import SearchExperiment
from linearq_cli.null.threshold_kinds.single import SINGLE

TAILS_REPS = 20_000  # enough for every level
_TAILS = Option.sampling("tails")


class Tails(Sampling):
    name = "tails"

    def accepts(self, model: NullModel) -> bool:
        white = model.family.kind == "location" and model.noise == INDEPENDENT
        return white and model.threshold_kind == SINGLE and model.experiment is SearchExperiment

    def check(self, model: NullModel) -> None:
        if not self.accepts(model):
            raise InputError(
                f"{_TAILS} is for gauss with independent noise and a single threshold; leave it "
                f"out, and raise {Option.reps} to 10 / alpha or more"
            )

    def check_levels(self, null: NullModel, n: int, alphas: Sequence[float]) -> None:
        if min(alphas) < (least := least_alpha(null, n)) * (1 - 1e-9):
            why = f" with the sd estimated from {n:,} values" * (least > LEAST_ALPHA)
            plainly = f", or leave out {Option.sampling} and raise {Option.reps}" * bool(why)
            raise InputError(
                f"{_TAILS} reaches down to alpha = {least:g}{why}; raise {Option.alpha}{plainly}"
            )

    def experiment(
        self, n: int, seed: int, nulls: Sequence[NullModel], method: str = "auto"
    ) -> Experiment:
        check_drawable_size(n)
        return TiltedExperiment(n, seed, tuple(nulls), method)

    def sample(self, null: NullModel, n: int, rows: Floats) -> Sample:
        return Weighted(rows[0], rows[1], least_alpha(null, n))

    def warn_if_rough(self, null: NullModel, rows: Sequence[Row]) -> None:
        if alphas := [row.alpha for row in rows if math.isinf(row.ci_high)]:
            warn(
                f"too few replications carry the quantile for alpha = {max(alphas):g}, so it is "
                f"unreliable and has no interval; raise {Option.reps}"
            )


TAILS = Tails()


class TiltedExperiment(SearchExperiment):
    """Each setting has a row of statistics, and then a row of their weights."""

    sampling = TAILS.name

    @property
    def widths(self) -> list[int]:
        return [2] * len(self.settings)

    @property
    def slowdown(self) -> float:
        return super().slowdown * (4 * len(self.settings))

    @property
    def bytes_per_observation(self) -> float:
        return super().bytes_per_observation + 8

    def check(self) -> None:
        if self.method != "auto":
            raise InputError(f"{_TAILS} has its own search; leave out {Option.method}")
        super().check()

    def replicate(self, first: int, samples: Floats) -> None:
        from linearq_cli.null.sampling.tilts import choose_tilts

        search, pairs = self.searcher(self.sampler(), whole=True), len(self.settings)
        for setting, rows in zip(self.settings, np.split(samples, pairs), strict=True):
            tilts = choose_tilts(setting, self.n, self.seed, first, weights=rows[1])
            search([setting], first, tilts, rows[:1])
