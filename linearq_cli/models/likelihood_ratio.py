"""The statistic and the estimator of SMUCE, which the models with a known variance share.

An interval is scored by the log likelihood ratio (LLR) of its family, as in Frick, Munk and
Sieling (2014). Under correlated noise the LLR uses the true variance of the interval's sum, as
the R package stepR does.
"""

from collections.abc import Iterator, Sequence

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.errors import ObservationError
from linearq_cli.core.intervals import DYAPAR
from linearq_cli.core.observations import check_support, standardise_for_fit, sufficient
from linearq_cli.models.base import Fitted, NoiseModel
from linearq_cli.models.residuals.checks import Misfit, ResidualChecks
from linearq_cli.models.residuals.rough_cuts import rough_ends
from linearq_cli.null.experiment import Experiment
from linearq_cli.scan.maximum import Maximum, Piece


class LikelihoodRatio(NoiseModel):
    @property
    def experiment(self) -> type[Experiment]:
        return self.threshold_kind.experiment

    def maxima(self, y: Floats, pieces: Sequence[Piece], method: str) -> Iterator[Maximum]:
        from linearq_cli.scan.evaluator import Evaluator
        from linearq_cli.scan.penalty_table import build_objective

        family, whole = self.family, build_objective(self, y.size)
        for start, stop, value, _ in pieces:
            skipped = -start % whole.shortest if whole.system == DYAPAR else 0
            if stop - start - skipped < whole.shortest:
                continue
            try:
                check_support(y[start:stop], family, self.intervals, origin=start)
                values, law = sufficient(y[start:stop], family, value), family.law_at(value)
            except ObservationError as error:
                raise ObservationError(start + error.index, error.marked_problem) from None
            objective = whole._replace(longest=min(whole.longest, values.size), origin=start)
            evaluator = Evaluator(objective, values.size, method, self.hull_is_exact)
            for best, offset, length in evaluator.maxima(values, law, self.lengths(values.size)):
                yield Maximum(best, start + offset, length)

    def check_fit(self, y: Floats) -> None:
        standardise_for_fit(y, self.family)

    def fit(self, y: Floats, thresholds: Floats) -> Fitted:
        from linearq_cli.models.smuce.fit import fit_steps

        return Fitted(fit_steps(y, *self.threshold_kind.as_single(self, thresholds)), self)

    def diagnose(self, y: Floats, ends: Ints | None, sd_given: bool, count: int) -> list[Misfit]:
        checks = ResidualChecks(self, sd_given, count)
        return checks.run(y, rough_ends(y, self) if ends is None else ends)
