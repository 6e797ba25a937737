"""A question about power: of the rows, the step and the power, two give the third."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from linearq_cli.core.errors import InputError
from linearq_cli.core.numbers import (
    MAX_SPLIT_N,
    parse_choice,
    parse_real,
    parse_reps,
    parse_size,
    parse_whole,
)
from linearq_cli.core.options import Option
from linearq_cli.planning.base import PowerFunction
from linearq_cli.planning.search import Domain, Trial, least

USUAL_POWER, _MOST_POWER = 0.8, 0.9999
_USUAL_SCORE = 4.5  # the standard errors that a step needs, as a first guess
_ROUGH = 10  # a first search takes one in so many of the replications
_MISSES = 10  # that the replications must expect, to tell a high power
_MOST_RATIO = 200  # of n to a given length; by then, more rows only add places to search


class PowerRow(NamedTuple):
    """A step that has lasted the last `length` of `n` rows is found with the chance `power`."""

    n: int
    length: int
    step: float
    sd: float
    power: float
    alpha: float


@dataclass(frozen=True)
class Question:
    """One of `n`, `step` and `power` is None, and is asked for. A series may stand for `n`."""

    asked: str
    n: int | None
    step: float | None
    relative: bool  # whether the step is a percentage of the level
    power: float
    length: int | None
    sign: int  # of the step that is asked for
    reps: int | None

    @classmethod
    def parse(
        cls,
        n: object,
        step: object,
        power: object,
        length: object,
        direction: object,
        reps: object,
        alpha: float,
        has_series: bool,
    ) -> "Question":
        if n is not None and step is not None and power is not None:
            raise InputError(
                f"two of {Option.n}, {Option.step} and {Option.power} give the third; leave out "
                "the one that you ask for"
            )
        if n is None and step is None and not has_series:
            raise InputError(
                f"give {Option.n} for the least step that is found, or {Option.step} for the rows "
                "that it takes, or else a file"
            )
        has_n = n is not None or (has_series and power is None)
        asked = "step" if step is None else "power" if has_n else "n"
        wanted = USUAL_POWER if power is None else parse_real(power, Option.power)
        if asked != "power" and not alpha < wanted <= _MOST_POWER:
            raise InputError(
                f"{Option.power} must lie above {Option.alpha(alpha)}, which is the power against "
                f"no step at all, and be at most {_MOST_POWER} (80% is 0.8), not {wanted:g}"
            )
        text = str(step).strip()
        size = None
        if step is not None:
            size = parse_real(text.removesuffix("%"), f"{Option.step}, such as 2 or 5%,")
        if size == 0:
            raise InputError(f"{Option.step(0)} is no change; give the least that would matter")
        if step is not None and direction is not None:
            raise InputError(
                f"the sign of {Option.step} gives its way; leave out {Option.direction}"
            )
        way = parse_choice(direction or "up", Option.direction, ("up", "down"))
        return cls(
            asked,
            None if n is None else parse_size(n),
            size,
            text.endswith("%"),
            wanted,
            None if length is None else parse_whole(length, Option.length, 1, MAX_SPLIT_N),
            1 if way == "up" else -1,
            None if reps is None else parse_reps(reps),
        )

    def length_in(self, n: int) -> int:
        return self.length or n // 2

    def answer(self, function: PowerFunction, own_n: int = 0) -> PowerRow:
        """`own_n` is the length of any series that the function was learnt from."""
        n, step, power = self.n or own_n, self._step(function), self.power
        if (self.length or math.inf) < function.briefest:
            raise InputError(
                f"anything briefer than {function.briefest} rows is an outlier; raise "
                f"{Option.length}, or add {Option.min_segment(self.length)}"
            )
        if self.asked == "n":
            n, power = self._fewest_rows(function, step)
        elif not (fewest := self.fewest(function)) <= n <= function.most:
            fix = f", or a shorter {Option.length}" * (function.fewest <= n < fewest)
            raise InputError(
                f"this question takes from {fewest:,} to {function.most:,} rows, not {n:,}; give "
                f"another {Option.n}{fix}"
            )
        elif self.asked == "step":
            step = self._least_step(function, n)
        else:
            power = function.power(n, self.length_in(n), step, self.reps or function.reps or 0)
        return PowerRow(n, self.length_in(n), step, function.sd, power, function.alpha)

    def fewest(self, function: PowerFunction) -> int:
        return max(function.fewest, (self.length or 0) + function.briefest)

    def _step(self, function: PowerFunction) -> float:
        if self.step is None:
            return math.nan
        step = self.step * (abs(function.level) / 100 if self.relative else 1)
        if not step:
            raise InputError(f"the level is 0, so give {Option.step} as a number, not a percentage")
        if not abs(step) < min(function.room(step), 1e100 * (function.unit or math.inf)):
            raise InputError(
                f"a level of {function.level:g} cannot move by {step:g}; give a smaller "
                f"{Option.step}"
            )
        return step

    def _least_step(self, function: PowerFunction, n: int) -> float:
        length, unit = self.length_in(n), function.unit
        if not unit:
            return 0.0
        start = _USUAL_SCORE * unit * math.sqrt(n / length / (n - length))
        highest = min(function.room(self.sign) * (1 - 1e-6), 1e4 * start)
        size, power = self._search(
            lambda size, reps: function.power(n, length, self.sign * size, reps),
            function,
            min(start, highest / 2),
            Domain(1e-6 * min(start, highest), highest, whole=False),
        )
        if power < self.power:
            raise InputError(
                f"no step that lasts {length:,} of {n:,} rows is found more than about "
                f"{power:.0%} of the time; raise {Option.n} or {Option.length}, or lower "
                f"{Option.power}"
            )
        return self.sign * size

    def _fewest_rows(self, function: PowerFunction, step: float) -> tuple[int, float]:
        """With a given length, the power first rises with n and then falls."""
        fewest, most = self.fewest(function), function.most
        start = (2 * _USUAL_SCORE * min(function.unit / abs(step), 1e9)) ** 2
        if self.length:
            start, most = fewest, min(_MOST_RATIO * self.length, most)
        best = Trial(0, 0.0)
        if max(start / 4, fewest) <= most:
            best = self._search(
                lambda n, reps: function.power(int(n), self.length_in(int(n)), step, reps),
                function,
                start,
                Domain(fewest, most, whole=True),
            )
        if best.power >= self.power:
            return int(best.x), best.power
        if self.length and best.x:
            raise InputError(
                f"whatever the rows before it, a step of {step:g} that lasts {self.length:,} is "
                f"found at most about {best.power:.0%} of the time; raise {Option.length} or "
                f"{Option.step}, or lower {Option.power}"
            )
        raise InputError(
            f"a step of {step:g} takes more rows than the {most:,} that can be tried; give a "
            f"larger {Option.step}"
        )

    def _search(
        self,
        power_at: Callable[[float, int], float],
        function: PowerFunction,
        start: float,
        domain: Domain,
    ) -> Trial:
        """Search with few replications, and from there with all. Stop within their own error."""
        if function.reps is None:
            slack = 0.0 if domain.whole else 1e-5 * (1 - self.power)
            return least(lambda x: power_at(x, 0), self.power, slack, start, domain)
        reps = max(self.reps or function.reps, math.ceil(_MISSES / (1 - self.power)))
        trial = Trial(start, 0.0)
        for count in max(reps // _ROUGH, 1), reps:
            slack = math.sqrt(self.power * (1 - self.power) / count)
            trial = least(lambda x: power_at(x, count), self.power, slack, trial.x, domain)  # noqa: B023
        return trial
