"""The outcome of the multiscale test on one series, and its rows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from linearq_cli.core.null_key import optional_fields
from linearq_cli.core.series import Series
from linearq_cli.fits.positions import locate, origin, outlier_fields
from linearq_cli.fits.seasons import season_field
from linearq_cli.models.base import Prepared
from linearq_cli.scan.maximum import Maximum, Piece


class Verdict(NamedTuple):
    """The output fields of a test at one level."""

    alpha: float
    threshold: float
    p_value: float
    reject: bool
    source: str


class Judgement(NamedTuple):
    """The verdicts on one maximum, at each level."""

    verdicts: list[Verdict]
    bound: bool  # whether the p-value is only an upper bound


@dataclass(frozen=True)
class Outcome:
    """There is a maximum for each threshold, and after a test a judgement for each maximum."""

    series: Series
    prepared: Prepared
    estimated: frozenset[str]  # the estimates that the null distribution must allow for
    pieces: list[Piece] | None  # of the signal
    maxima: list[Maximum]
    hinted: bool  # whether a hint has said that the data are far from the default parameters
    judgements: Sequence[Judgement] = ()
    p_adjusted: Sequence[float] = ()

    @property
    def n(self) -> int:
        return self.series.values.size

    @property
    def p_values(self) -> list[float]:
        return [judgement.verdicts[0].p_value for judgement in self.judgements]

    @property
    def rejects(self) -> bool:
        return any(verdict.reject for verdicts, _ in self.judgements for verdict in verdicts)

    @property
    def leading(self) -> int:
        """The index of the maximum that tells most against the null."""

        def evidence(k: int) -> tuple[float, ...]:
            if not self.judgements:
                return self.prepared.model.evidence(self.maxima[k], self.n)
            _, threshold, p_value, reject, _ = self.judgements[k].verdicts[0]
            return reject, -p_value, self.maxima[k].statistic / max(threshold, 1e-9)

        return max(range(len(self.maxima)), key=evidence)

    def adjusted(self, least: float) -> "Outcome":
        """Raise the series' least p-value to `least`, and those of other lengths in proportion."""
        p_values = [min(least * (p / min(self.p_values)), 1.0) for p in self.p_values]
        judgements = [
            Judgement([v._replace(reject=p <= v.alpha * (1 + 1e-12)) for v in verdicts], bound)
            for (verdicts, bound), p in zip(self.judgements, p_values, strict=True)
        ]
        return replace(self, judgements=judgements, p_adjusted=p_values)

    @cached_property
    def _description(self) -> dict[str, object]:
        """The fields that all the rows of the series share."""
        series, prepared = self.series, self.prepared
        fields = origin(series) | prepared.model.fields(with_tested=self.pieces is None)
        if prepared.outliers is not None:
            fields |= outlier_fields(series.rows(prepared.outliers).tolist())
        return fields

    def fields(self, k: int) -> tuple[int, int, list[dict[str, Any]]]:
        """Return the k-th maximum's first and last row, and its other fields at each level."""
        series, maximum, model = self.series, self.maxima[k], self.prepared.model
        rows, labels = locate(series, {"start": [maximum.offset + 1], "end": [maximum.last + 1]})
        shared = {name: label for name, (label,) in labels.items()} | self._description
        levels: list[dict[str, Any]] = [{}]
        if self.judgements:
            levels = [verdict._asdict() for verdict in self.judgements[k].verdicts]
            shared["p_bound"] = self.judgements[k].bound
        if self.p_adjusted:
            shared["p_adjusted"] = self.p_adjusted[k]
        shared.update(optional_fields(length=model.threshold_kind.row_length(maximum.length)))
        shared.update(season_field(self.prepared.season) | model.last_fields())
        return rows["start"][0], rows["end"][0], [level | shared for level in levels]
