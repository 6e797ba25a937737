"""The filters of `detect`. They choose which changes are reported, and leave the fit as it is."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from linearq_cli.core.errors import InputError
from linearq_cli.core.numbers import parse_choice, parse_real, parse_whole
from linearq_cli.core.options import Option
from linearq_cli.core.series import Series
from linearq_cli.detection.since import first_places
from linearq_cli.learning.changes import Found

_SIGNS = {"up": 1, "down": -1, "both": 0}


@dataclass(frozen=True)
class Gate:
    kinds: frozenset[str]
    least: float  # the least change to report
    relative: bool  # whether that is a percentage
    sign: int  # of the changes to report, or 0 for both
    last: int | None
    since: object

    @classmethod
    def parse(
        cls, kinds: frozenset[str], least: object, direction: object, last: object, since: object
    ) -> "Gate":
        text = "0" if least is None else str(least).strip()
        size = parse_real(text.removesuffix("%"), f"{Option.min_change}, such as 2 or 5%,")
        if size < 0:
            raise InputError(
                f"{Option.min_change} is a size, so leave out its sign; for falls alone, add "
                f"{Option.direction('down')}"
            )
        sign = _SIGNS[parse_choice(direction, Option.direction, _SIGNS)]
        rows = None if last is None else parse_whole(last, Option.last)
        return cls(kinds, size, text.endswith("%"), sign, rows, since)

    def sift(
        self, series: Sequence[Series], changes: Sequence[list[Found]]
    ) -> tuple[list[list[Found]], str | None]:
        """Return each series' changes that pass, and a line that counts the others."""
        firsts = [0] * len(series) if self.since is None else first_places(series, self.since)
        passed, hidden = [], Counter[str]()
        for one, first, found in zip(series, firsts, changes, strict=True):
            reasons = [self.hidden_by(change, one.values.size, first) for change in found]
            passed.append([c for c, reason in zip(found, reasons, strict=True) if reason is None])
            hidden.update(filter(None, reasons))
        if not (total := hidden.total()):
            return passed, None
        counts = ", ".join(f"{count:,} by {option}" for option, count in hidden.items())
        return passed, f"{total:,} change{'s are' if total > 1 else ' is'} hidden: {counts}"

    def creep(self, changes: list[Found]) -> list[str]:
        """Give a hint if steps that are each too small to report add up to one that is not."""
        small = [c for c in changes if c.kind == "step" and self._too_small(c)]
        if len(small) > 1:
            whole = small[0]._replace(effect=sum(change.effect for change in small))
            if whole.effect * self.sign >= 0 and not self._too_small(whole):
                return [
                    f"small steps add up to more than {Option.min_change}; lower it to see them"
                ]
        return []

    def _too_small(self, change: Found) -> bool:
        """From a level of 0, any change is a large percentage."""
        least = self.least * (abs(change.level) / 100 if self.relative else 1)
        return abs(change.effect) < least * (1 - 1e-9)

    def hidden_by(self, change: Found, n: int, first: int) -> str | None:
        """Name the first option that hides a change."""
        hides = {
            Option.kind: change.kind not in self.kinds,
            Option.last: self.last is not None and change.place < n - self.last,
            Option.since: change.place < first,
            Option.direction: change.effect * self.sign < 0,
            Option.min_change: self._too_small(change),
        }
        return next((option for option, hidden in hides.items() if hidden), None)
