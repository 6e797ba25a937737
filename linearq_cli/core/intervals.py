"""Interval systems: which intervals the maximum runs over."""

from dataclasses import dataclass

from linearq_cli.core.errors import InputError
from linearq_cli.core.numbers import parse_choice, parse_whole
from linearq_cli.core.options import Option

ALL, DYALEN, DYAPAR = range(3)
SYSTEMS = {"all": ALL, "dyalen": DYALEN, "dyapar": DYAPAR, "online": ALL}


@dataclass(frozen=True)
class Intervals:
    """All intervals, those of dyadic length (dyalen), or those of the dyadic partition (dyapar)."""

    name: str = "all"
    min_length: int = 1
    max_length: int | None = None

    @classmethod
    def parse(cls, name: str, min_length: object = None, max_length: object = None) -> "Intervals":
        system = parse_choice(name, Option.intervals, SYSTEMS)
        low = 1 if min_length is None else parse_whole(min_length, Option.min_length)
        high = None if max_length is None else parse_whole(max_length, Option.max_length)
        intervals = cls(system, low, high)
        if high is not None and intervals.shortest > high:
            raise InputError(
                f"{Option.min_length(low)} and {Option.max_length(high)} leave no interval in the "
                f"system {system}; raise {Option.max_length} to {intervals.shortest} or more"
            )
        return intervals

    @property
    def system(self) -> int:
        return SYSTEMS[self.name]

    @property
    def shortest(self) -> int:
        """The shortest length in the system."""
        return self.min_length if self.system == ALL else 1 << (self.min_length - 1).bit_length()

    def longest(self, n: int) -> int:
        return min(n, self.max_length or n)

    def lengths(self, n: int) -> list[int]:
        """List the lengths that a dyadic system has in a series of n values, from the shortest."""
        levels = range(self.shortest.bit_length() - 1, self.longest(n).bit_length())
        return [1 << level for level in levels]

    def check(self, n: int) -> None:
        if self.shortest > n:
            raise InputError(
                f"{Option.min_length(self.min_length)} leaves no interval of the system "
                f"{self.name} in {n:,} observations; lower it"
            )

    def check_one_for_each_length(self, count: int, n: int, origin: str) -> None:
        """Refuse a list of `count` numbers, which `origin` names, unless each length has one."""
        if count != len(lengths := self.lengths(n)):
            raise InputError(
                f"{origin} has {count} number{'s' * (count != 1)}, but {n:,} observations have the "
                f"{len(lengths)} dyadic lengths from {lengths[0]} to {lengths[-1]}; give one for "
                f"each, or fix the lengths with {Option.min_length} and {Option.max_length}"
            )


ALL_INTERVALS = Intervals()
