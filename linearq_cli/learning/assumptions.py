"""What the user has told the learner, so that it need not learn it."""

import math
import re
from dataclasses import dataclass
from typing import Any, NamedTuple

from linearq_cli.core.errors import InputError
from linearq_cli.core.numbers import parse_choice, parse_whole, split_list
from linearq_cli.core.options import Option
from linearq_cli.learning.cycles import SECONDS
from linearq_cli.learning.timing import Timing

_PERIOD = re.compile(rf"(\d+\.?\d*(?:e\d)?) *({'|'.join(SECONDS)})?")
_SLOPES = {"auto": (False, True), "none": (False,), "linear": (True,)}
SHORTEST = 3


class Period(NamedTuple):
    """The length of a season as the user gave it: a number of rows, or of some unit of time."""

    number: float
    unit: str | None

    def __str__(self) -> str:
        return f"{self.number:g}{self.unit or ''}"

    def length(self, timing: Timing) -> float:
        """Return it in the usual steps; or NaN, if it is a time and the rows have none."""
        if self.unit:
            return timing.rows_in(self.number * SECONDS[self.unit]) if timing.seconds else math.nan
        return self.number / timing.stride

    def in_rows(self, timing: Timing) -> float:
        given = Option.season(str(self))
        if self.unit and not timing.seconds:
            raise InputError(
                f"{given} needs a column of dates or times, in order; name it with {Option.time}, "
                f"or give the season in rows, as in {Option.season(24)}"
            )
        if not 2 <= (rows := self.length(timing)) <= timing.span / 2:
            raise InputError(
                f"{given} is {rows:.4g} rows, but a season must last at least 2, and fit twice "
                f"into the series' {timing.span:.0f}; give another, or {Option.season('none')}"
            )
        return rows


@dataclass(frozen=True)
class Assumptions:
    correlated: bool = True  # whether the noise may be
    slopes: tuple[bool, ...] = (False, True)  # for each kind of fit to try, whether it slopes
    seasons: tuple[Period, ...] | None = None  # None leaves them to be found
    shortest: int = SHORTEST  # the fewest rows between changes; anything briefer is an outlier

    @classmethod
    def parse(cls, noise: object, trend: object, season: object, shortest: object) -> "Assumptions":
        return cls(
            parse_choice(noise, Option.noise, ("auto", "independent")) == "auto",
            _SLOPES[parse_choice(trend, Option.trend, _SLOPES)],
            parse_seasons(season),
            SHORTEST if shortest is None else parse_whole(shortest, Option.min_segment),
        )

    def periods(self, timing: Timing) -> tuple[float, ...]:
        """Return the seasons that were given, in rows and the shortest first."""
        return tuple(sorted({season.in_rows(timing) for season in self.seasons or ()}))


def parse_seasons(given: Any) -> tuple[Period, ...] | None:
    """Read "auto" as None, "none" as no period, and otherwise a list of periods."""
    words = [_spelt(part) for part in split_list(given, Option.season)]
    if words in (["auto"], ["none"]):
        return None if words == ["auto"] else ()
    matches = [match for word in words if (match := _PERIOD.fullmatch(word))]
    if len(matches) < len(words):
        raise InputError(
            f"{Option.season.quoted(','.join(words)[:60])} is unknown; give auto, none, a number "
            f"of rows, or a time in {', '.join(reversed(SECONDS))}, as in {Option.season('1d,7d')}"
        )
    return tuple(Period(float(match[1]), match[2]) for match in matches)


def _spelt(part: Any) -> str:
    if hasattr(part, "total_seconds"):  # a timedelta
        return f"{part.total_seconds():f}s"
    return str(part).strip().lower()
