"""The checked options of `watch`, with the threshold that they lead to."""

import math
from dataclasses import dataclass
from functools import lru_cache
from inspect import signature
from typing import Any

from linearq_cli.core.errors import InputError, LinearqError
from linearq_cli.core.messages import command
from linearq_cli.core.numbers import (
    MAX_SPLIT_N,
    parse_alpha,
    parse_choice,
    parse_positive,
    parse_whole,
    spell,
)
from linearq_cli.core.options import Option
from linearq_cli.detection.gate import Gate
from linearq_cli.learning.assumptions import Period, parse_seasons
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
    correlated: bool
    season: Period | None
    gate: Gate

    @classmethod
    def among(cls, arguments: dict[str, Any]) -> "Rules":
        """Parse the options that are among a public function's `locals()`."""
        return cls.parse(**{name: arguments[name] for name in signature(cls.parse).parameters})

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
    ) -> "Rules":
        if threshold is not None and (alpha is not None or horizon is not None):
            raise InputError(
                f"{Option.threshold} replaces {Option.alpha} and {Option.horizon}; give only one"
            )
        rows = parse_whole(HORIZON if horizon is None else horizon, Option.horizon, 5, MAX_SPLIT_N)
        level = parse_alpha(ALPHA if alpha is None else alpha)
        known = None if sd is None or sd == "auto" else parse_positive(sd, Option.sd)
        if known is not None and not 1e-40 <= known <= 1e100:
            raise InputError(f"{Option.sd} must lie between 1e-40 and 1e100; rescale the values")
        if (period := _one_season(season)) and known:
            raise InputError(
                f"a season must be learnt, so leave out {Option.sd} or {Option.season}"
            )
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
            parse_choice(noise, Option.noise, ("auto", "independent")) == "auto",
            period,
            Gate.parse(frozenset(["step"]), min_change, direction, None, None),
        )

    def options(self) -> dict[str, Any]:
        """Return the options that a state depends on. The filters are not among them."""
        given = self.alpha is None
        return {
            "threshold": spell(self.threshold) if given else None,
            "alpha": self.alpha,
            "horizon": None if given else self.horizon,
            "sd": self.sd and spell(self.sd),
            "warmup": None if self.sd else self.warmup,
            "noise": None if self.sd else "auto" if self.correlated else "independent",
            "season": self.season and str(self.season),
        }

    def p_value(self, statistic: float) -> float:
        """Return the chance of so large a statistic within the horizon, down to 0.001."""
        return min(_null(self.horizon).p_value(statistic)[0], self.alpha or 1.0)


def _one_season(given: object) -> Period | None:
    """Of several seasons the longest serves, as long as it holds a whole number of each."""
    if (periods := parse_seasons("none" if given is None else given)) is None:
        raise InputError(
            f"watch cannot find a season; give the one that {command('detect')} learns from past "
            f"rows, as in {Option.season(24)}"
        )
    lengths = [period.number * SECONDS.get(period.unit or "s", 1.0) for period in periods]
    alike = len({period.unit is None for period in periods}) <= 1
    if not alike or any(not length or max(lengths) % length for length in lengths):
        raise InputError(
            f"watch follows one season; give a {Option.season} that holds a whole number of each"
        )
    return periods[lengths.index(max(lengths))] if periods else None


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
