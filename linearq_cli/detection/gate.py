"""The filters of `detect`. They choose which changes are reported, and leave the fit as it is."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from linearq_cli.core.errors import InputError
from linearq_cli.core.listener import warn
from linearq_cli.core.numbers import is_list, parse_choice, parse_real, parse_whole, split_list
from linearq_cli.core.options import Option
from linearq_cli.core.series import Series
from linearq_cli.detection.accepted import Acceptance, accepted_among, is_named, read_accepted
from linearq_cli.detection.since import Locator
from linearq_cli.learning.changes import Found
from linearq_cli.runtime.files.paths import as_path

_SIGNS = {"up": 1, "down": -1, "both": 0, "worse": 1, "better": -1}
_MERITS = "worse", "better"


def parse_kinds(given: object, known: Sequence[str]) -> frozenset[str]:
    """Read the kinds of change to report."""
    names = split_list(given, Option.kind)
    return frozenset(parse_choice(name, Option.kind, known) for name in names)


class Sifted(NamedTuple):
    reported: list[list[Found]]  # of each series
    hints: list[list[str]]
    hidden: str | None  # a line that counts the other changes
    notes: list[str]


@dataclass(frozen=True)
class Gate:
    kinds: frozenset[str]
    least: float  # the least change to report
    relative: bool  # whether that is a percentage
    sign: int  # of the changes to report, or 0 for both
    last: int | None
    since: object
    by_merit: bool = False  # whether the sign turns in a series where more is better
    higher: tuple[str, ...] = ()  # globs for such series
    accepted: tuple[Acceptance, ...] = ()
    turned: bool = False  # whether it is the gate of such a series

    @classmethod
    def parse(
        cls,
        kinds: frozenset[str],
        least: object,
        direction: object,
        last: object,
        since: object,
        higher: Any = None,
        accept: object = None,
    ) -> "Gate":
        text = "0" if least is None else str(least).strip()
        size = parse_real(text.removesuffix("%"), f"{Option.min_change}, such as 2 or 5%,")
        if size < 0:
            raise InputError(
                f"{Option.min_change} is a size, so leave out its sign; for falls alone, add "
                f"{Option.direction('down')}"
            )
        way = parse_choice(direction, Option.direction, _SIGNS)
        rows, by_merit = None if last is None else parse_whole(last, Option.last), way in _MERITS
        globs = tuple(map(str, higher if is_list(higher) else [higher] * (higher is not None)))
        if globs and not by_merit:
            warn(f"{Option.higher_is_better} has no effect without {Option.direction('worse')}")
        known = tuple(read_accepted(path)) if (path := as_path(accept, Option.accept)) else ()
        return cls(
            kinds, size, text.endswith("%"), _SIGNS[way], rows, since, by_merit, globs, known
        )

    def of(self, series: Series) -> "Gate":
        """Return the gate of one series, which knows whether more of it is better."""
        turns = series.more_is_better or any(is_named(series, glob) for glob in self.higher)
        return replace(self, turned=True) if self.by_merit and turns else self

    def sift(self, series: Sequence[Series], changes: Sequence[list[Found]]) -> Sifted:
        """Keep each series' changes that pass, and count the others."""
        firsts = (
            [0] * len(series) if self.since is None else Locator(series).first_places(self.since)
        )
        known = accepted_among(self.accepted, series, changes) if self.accepted else set()
        gates, passed, hints, hidden = list(map(self.of, series)), [], [], Counter[str]()
        for k, (gate, found) in enumerate(zip(gates, changes, strict=True)):
            new = [change for change in found if (k, change.place) not in known]
            reasons = [gate.hidden_by(change, series[k].values.size, firsts[k]) for change in new]
            passed.append([c for c, reason in zip(new, reasons, strict=True) if reason is None])
            hints.append(gate.creep(new))
            hidden.update([Option.accept] * (len(found) - len(new)) + [*filter(None, reasons)])
        for glob in self.higher:
            if not any(is_named(one, glob) for one in series):
                warn(f"{Option.higher_is_better.quoted(glob)} matches no series; check the pattern")
        notes = []
        if turned := sum(gate.turned for gate in gates):
            notes.append("more is better" + f" in {turned:,} series" * (len(series) > 1))
        total, counts = hidden.total(), ", ".join(f"{n:,} by {name}" for name, n in hidden.items())
        line = f"{total:,} change{'s are' if total > 1 else ' is'} hidden: {counts}"
        return Sifted(passed, hints, line if total else None, notes)

    def creep(self, changes: list[Found]) -> list[str]:
        """Give a hint if steps that are each too small to report add up to one that is not."""
        small = [c for c in changes if c.kind == "step" and self._too_small(c)]
        if len(small) > 1:
            whole = small[0]._replace(effect=sum(change.effect for change in small))
            if not (self._wrong_way(whole) or self._too_small(whole)):
                return [
                    f"small steps add up to more than {Option.min_change}; lower it to see them"
                ]
        return []

    def _wrong_way(self, change: Found) -> bool:
        """More spread is worse in any series."""
        return (
            change.effect * self.sign * (-1 if self.turned and change.kind != "spread" else 1) < 0
        )

    def _too_small(self, change: Found) -> bool:
        """From a level of 0, any change is a large percentage."""
        return abs(change.effect) < self.least_from(change.level) * (1 - 1e-9)

    def least_from(self, level: float) -> float:
        """Return the least change from this level that is reported, in the data's unit."""
        return self.least * (abs(level) / 100 if self.relative else 1)

    def hidden_by(self, change: Found, n: int, first: int) -> str | None:
        """Name the first option that hides a change."""
        hides = {
            Option.kind: change.kind not in self.kinds,
            Option.last: self.last is not None and change.place < n - self.last,
            Option.since: change.place < first,
            Option.direction: self._wrong_way(change),
            Option.min_change: self._too_small(change),
        }
        return next((option for option, hidden in hides.items() if hidden), None)
