"""The checked options of `watch`, with the threshold that they lead to."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from inspect import signature
from typing import Any

from linearq_cli.core.errors import InputError, LinearqError
from linearq_cli.core.numbers import (
    MAX_SPLIT_N,
    parse_alpha,
    parse_positive,
    parse_whole,
    spell,
)
from linearq_cli.core.options import Option
from linearq_cli.detection.gate import Gate, parse_kinds
from linearq_cli.learning.assumptions import Assumptions, Period
from linearq_cli.learning.cycles import SECONDS
from linearq_cli.models.registry import parse_model
from linearq_cli.null.curve import Curve
from linearq_cli.thresholds.tables.query import Quantiles

ALPHA, HORIZON, WARMUP = 0.05, 10_000, 100
_LEAST_TABLED, _MOST_TABLED = 0.002, 0.9


@dataclass(frozen=True)
class Rules:
    threshold: float
    alpha: float | None  # None if the threshold was given
    horizon: int
    sd: float | None
    warmup: int
    assumptions: Assumptions
    gate: Gate
    overall: bool = False  # whether `alpha` is for all the series together

    @classmethod
    def among(cls, arguments: dict[str, Any]) -> "Rules":
        """Parse the options that are among a public function's `locals()`."""
        names = signature(cls.parse).parameters
        return cls.parse(**{name: value for name, value in arguments.items() if name in names})

    @classmethod
    def parse(
        cls,
        *,
        alpha: object = None,
        horizon: object = None,
        threshold: object = None,
        sd: object = None,
        warmup: object = None,
        noise: object = "auto",
        season: object = None,
        min_change: object = None,
        direction: object = "both",
        trend: object = None,
        kind: object = "step",
        overall: object = False,
    ) -> "Rules":
        if threshold is not None and (alpha is not None or horizon is not None):
            raise InputError(
                f"{Option.threshold} replaces {Option.alpha} and {Option.horizon}; give only one"
            )
        if threshold is not None and overall:
            raise InputError(
                f"{Option.overall(True)} shares out {Option.alpha}, which {Option.threshold} "
                "replaces; give only one"
            )
        rows = parse_whole(HORIZON if horizon is None else horizon, Option.horizon, 5, MAX_SPLIT_N)
        level = parse_alpha(ALPHA if alpha is None else alpha)
        known = None if sd is None or sd == "auto" else parse_positive(sd, Option.sd)
        if known is not None and not 1e-40 <= known <= 1e100:
            raise InputError(f"{Option.sd} must lie between 1e-40 and 1e100; rescale the values")
        unasked = "none" if known else "auto"
        trend, season = (unasked if given is None else given for given in (trend, season))
        assumptions = Assumptions.parse(noise, trend, season, None)
        kinds = parse_kinds(kind, ("step", "spike"))
        learnt = {
            "a season": (Option.season, assumptions.seasons != ()),
            "a trend": (Option.trend, any(assumptions.slopes)),
            "what is a spike": (Option.kind, "spike" in kinds),
        }
        for what, (option, is_asked) in learnt.items():
            if known and is_asked:
                raise InputError(f"{what} must be learnt, so leave out {Option.sd} or {option}")
        return cls(
            _threshold(level, rows)
            if threshold is None
            else parse_positive(threshold, Option.threshold),
            level if threshold is None else None,
            rows,
            known,
            parse_whole(
                WARMUP if warmup is None else warmup, Option.warmup, 0 if known else 10, 10**6
            ),
            assumptions,
            Gate.parse(kinds, min_change, direction, None, None),
            bool(overall),
        )

    @property
    def spikes(self) -> bool:
        return "spike" in self.gate.kinds

    def among_series(self, count: int) -> "Rules":
        """Share `alpha` among so many series, whose rows count as those of one longer horizon."""
        return self if count == 1 else _over_longer(self, count)

    def options(self) -> dict[str, Any]:
        """Return the options that a state depends on. The others may change between runs."""
        given, correlated = self.alpha is None, self.assumptions.correlated
        season = max(self.assumptions.seasons or (), key=_seconds, default=None)
        return {
            "threshold": spell(self.threshold) if given else None,
            "alpha": self.alpha,
            "horizon": None if given else self.horizon,
            "sd": self.sd and spell(self.sd),
            "warmup": None if self.sd else self.warmup,
            "noise": None if self.sd else "auto" if correlated else "independent",
            "season": season and str(season),
            "overall": self.overall or None,
        }

    def p_value(self, statistic: float) -> float:
        """Return the chance of so large a statistic within the horizon, down to 0.001."""
        return min(_null(self.horizon).p_value(statistic)[0], self.alpha or 1.0)


@lru_cache(maxsize=64)
def _over_longer(rules: Rules, times: int) -> Rules:
    horizon = rules.horizon * times
    threshold = _threshold(rules.alpha or ALPHA, horizon)
    return replace(rules, threshold=threshold, horizon=min(horizon, MAX_SPLIT_N))


def _seconds(season: Period) -> float:
    return season.number * SECONDS[season.unit or "s"]


def _threshold(alpha: float, horizon: int) -> float:
    """False alarms come at a steady rate, so a level beyond the table is one at another horizon."""
    tabled = min(max(alpha, _LEAST_TABLED), _MOST_TABLED)
    rows = max(round(horizon * math.log1p(-tabled) / math.log1p(-alpha)), 5)
    if rows > MAX_SPLIT_N:
        raise InputError(
            f"no threshold is known for so few false alarms; raise {Option.alpha}, or lower "
            f"{Option.horizon}"
        )
    return _null(rows).threshold(tabled)[0]


@lru_cache(maxsize=16)
def _null(horizon: int) -> Curve:
    if (curve := Quantiles(None, parse_model(intervals="online")).curve(horizon, 0.0)) is None:
        raise LinearqError("the shipped tables are missing; reinstall linearq")
    return curve
