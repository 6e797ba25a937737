"""What a search of a series is given, and what it finds."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

from linearq_cli.core.errors import InputError, ObservationError
from linearq_cli.core.families import Family
from linearq_cli.core.options import Option


class Piece(NamedTuple):
    """A stretch y[start:stop] on which the tested parameter is `value` under the null."""

    start: int
    stop: int
    value: float
    slope: float = 0.0  # of a straight piece, whose value is that at its start


class Maximum(NamedTuple):
    """A penalised statistic, and the interval y[offset : offset + length] that attains it."""

    statistic: float
    offset: int
    length: int

    @property
    def last(self) -> int:
        """The index of the interval's last value."""
        return self.offset + self.length - 1


def best_of_each(
    maxima: Iterable[Maximum], group: Callable[[int], int | None], family: Family
) -> list[Maximum]:
    """Keep the best maximum in each group of lengths. The shortest wins a tie, then the first."""
    best: dict[int | None, tuple[float, int, int]] = {}
    for statistic, offset, length in maxima:
        if not math.isfinite(statistic):
            raise ObservationError(
                offset,
                "the data from here on are impossible under the null, so the statistic is infinite;"
                f" correct them, or the {family.definition.tested} that they are tested against",
            )
        rank, key = (-statistic, length, offset), group(length)
        best[key] = min(best.get(key, rank), rank)
    if not best:
        raise InputError(
            f"no piece of {Option.signal} is long enough for {Option.min_length}; lower it"
        )
    ranks = sorted(best.values(), key=lambda rank: rank[1])
    return [Maximum(0.0 - negated, offset, length) for negated, length, offset in ranks]
