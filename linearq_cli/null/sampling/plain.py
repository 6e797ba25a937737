"""`--sampling plain`, the default: Monte Carlo, with every replication drawn from the null."""

import math
from collections.abc import Sequence

from linearq_cli.core.arrays import Floats
from linearq_cli.core.listener import warn
from linearq_cli.core.numbers import MAX_REPS
from linearq_cli.core.options import Option
from linearq_cli.core.rows import Row
from linearq_cli.null.experiment import Experiment
from linearq_cli.null.model import NullModel
from linearq_cli.null.quantiles import Sample
from linearq_cli.null.sampling.base import Sampling, check_drawable_size
from linearq_cli.null.sampling.tails import TAILS

TAIL_SAMPLES = 10  # fewer replications than this beyond a quantile earn a warning
LENGTH_SAMPLES = 5  # and so do fewer than this in one length's share


class Plain(Sampling):
    name = "plain"

    def check(self, model: NullModel) -> None:
        """Every null can be sampled plainly."""

    def check_levels(self, null: NullModel, n: int, alphas: Sequence[float]) -> None:
        """Every level can be reached with enough replications."""

    def experiment(
        self, n: int, seed: int, nulls: Sequence[NullModel], method: str = "auto"
    ) -> Experiment:
        check_drawable_size(n)
        return nulls[0].experiment(n, seed, tuple(nulls), method)

    def sample(self, null: NullModel, n: int, rows: Floats) -> Sample:
        return null.threshold_kind.sample(rows, null.shares(n))

    def warn_if_rough(self, null: NullModel, rows: Sequence[Row]) -> None:
        reps, alphas = min(row.reps for row in rows), list({row.alpha for row in rows})
        warn_if_too_few(reps, alphas, null, max(row.n for row in rows))


PLAIN = Plain()


def reps_needed(alpha: float, null: NullModel, n: int) -> int:
    """Return how many plain replications make the quantile for `alpha` reliable."""
    beyond = max(TAIL_SAMPLES, LENGTH_SAMPLES / min(null.shares(n)))
    return math.ceil(max(min(beyond / alpha, 1e300), TAIL_SAMPLES / (1 - alpha)) - 1e-6)


def warn_if_too_few(
    reps: int, alphas: Sequence[float], null: NullModel, n: int, route: str = ""
) -> None:
    """Warn if the most extreme level rests on too few replications.

    `route` says how to reach importance sampling, where the command at hand does not offer it.
    """
    needed, alpha = max((reps_needed(level, null, n), level) for level in alphas)
    if reps >= needed:
        return
    remedies = [f"{Option.reps(needed)} or more"] * (needed <= MAX_REPS)
    if alpha < 0.01 and TAILS.accepts(null):
        remedies.append(Option.sampling("tails") + route)
    warn(
        f"{reps} replications are too few for alpha = {alpha:g}, so its quantile is unreliable; "
        f"use {', or '.join(remedies or [f'a larger {Option.alpha}'])}"
    )
