"""Interval systems: which intervals the maximum runs over."""

from dataclasses import dataclass

from linearq_cli.model.errors import InputError
from linearq_cli.model.numbers import parse_whole

ALL, DYALEN, DYAPAR = range(3)
SYSTEMS = {"all": ALL, "dyalen": DYALEN, "dyapar": DYAPAR}


@dataclass(frozen=True)
class Intervals:
    name: str = "all"
    min_length: int = 1
    max_length: int | None = None

    @classmethod
    def parse(cls, name: str, min_length: object = None, max_length: object = None) -> "Intervals":
        system = str(name).strip().lower()
        if system not in SYSTEMS:
            raise InputError(f"--intervals {name!r} is unknown; choose all, dyalen or dyapar")
        low = 1 if min_length is None else parse_whole(min_length, "--min-length")
        high = None if max_length is None else parse_whole(max_length, "--max-length")
        intervals = cls(system, low, high)
        if high is not None and intervals.shortest > high:
            raise InputError(
                f"--min-length {low} and --max-length {high} leave no interval in the system "
                f"{system}; raise --max-length to {intervals.shortest} or more"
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
        """Those of a dyadic system."""
        levels = range(self.shortest.bit_length() - 1, self.longest(n).bit_length())
        return [1 << level for level in levels]

    def check(self, n: int) -> None:
        if self.shortest > n:
            raise InputError(
                f"--min-length {self.min_length} leaves no interval of the system {self.name} "
                f"in {n:,} observations; lower it"
            )
