"""What `stat` has found out about one series."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from linearq_cli.methods.noise.learning import Learnt
from linearq_cli.methods.null.student import chance
from linearq_cli.methods.series import Series
from linearq_cli.methods.statistic import Piece, Statistic, length_of
from linearq_cli.model.setting import Setting
from linearq_cli.workflows.calibration import Judgement


@dataclass(frozen=True)
class Finding:
    series: Series
    setting: Setting  # with its estimates
    estimated: frozenset[str]  # those that the null distribution must allow for
    pieces: list[Piece] | None
    learnt: Learnt | None
    results: list[Statistic]  # one, or one for each length; as have the next two, if any
    hinted: bool
    judgements: Sequence[Judgement] = ()
    p_adjusted: Sequence[float] = ()

    @property
    def n(self) -> int:
        return self.results[0].n

    @property
    def p_values(self) -> list[float]:
        return [own.verdicts[0].p_value for own in self.judgements]

    @property
    def rejects(self) -> bool:
        return any(verdict.reject for own in self.judgements for verdict in own.verdicts)

    @property
    def leading(self) -> int:
        """Which of the results tells most against the null."""

        def surprise(k: int) -> tuple[float, ...]:
            own = self.results[k]
            if self.judgements:
                verdict = self.judgements[k].verdicts[0]
                return (
                    verdict.reject,
                    -verdict.p_value,
                    own.statistic / max(verdict.threshold, 1e-9),
                )
            if self.setting.unequal and self.setting.by_length:
                return -chance(own.n, length_of(own), own.statistic), k
            return (own.statistic,)

        return max(range(len(self.results)), key=surprise)

    def adjusted(self, least: float) -> "Finding":
        """The least p-value of a series becomes `least`, and those of other lengths keep step."""
        p_values = [min(least * (p / min(self.p_values)), 1.0) for p in self.p_values]
        judgements = [
            own._replace(
                verdicts=[v._replace(reject=p <= v.alpha * (1 + 1e-12)) for v in own.verdicts]
            )
            for own, p in zip(self.judgements, p_values, strict=True)
        ]
        return replace(self, judgements=judgements, p_adjusted=p_values)
