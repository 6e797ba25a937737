"""One series of a session: its rows are told from old ones, gathered, and then followed."""

from typing import Any

import numpy as np

from linearq_cli.core.arrays import Ints
from linearq_cli.core.series import Series
from linearq_cli.reading.live.gathering import Gathered, Gatherer
from linearq_cli.reading.options import ReadOptions
from linearq_cli.watching.follower import Alarm, Follower
from linearq_cli.watching.overlap import Seen
from linearq_cli.watching.rules import Rules


class Channel:
    """`first` is the row from which it has a share of `--overall`'s alpha."""

    def __init__(
        self, rules: Rules, reading: ReadOptions, column: str | None, group: str | None, first: int
    ) -> None:
        self.seen, self.gatherer = Seen(), Gatherer(reading, rules.warmup)
        self.follower, self.first = Follower(rules, column, group), first

    def feed(self, series: Series, rows: Ints, firsts: Ints | None) -> list[Alarm]:
        """`firsts` are those of all the series that share alpha, in order."""
        return self._followed(self.gatherer.feed(series, rows), firsts)

    def finish(self, firsts: Ints | None) -> list[Alarm]:
        return self._followed(self.gatherer.finish(), firsts)

    def _followed(self, gathered: Gathered | None, firsts: Ints | None) -> list[Alarm]:
        if gathered is None:
            return []
        series, rows = gathered
        if firsts is None:
            return self.follower.feed(series, rows)
        fleet = firsts.searchsorted(np.maximum.accumulate(rows), "right")
        return self.follower.feed(series, rows, fleet.clip(1))

    def saved(self) -> dict[str, Any]:
        name = self.follower.column, self.follower.group
        own = {"name": name, "first": self.first, "seen": vars(self.seen)}
        return own | {"gathering": self.gatherer.saved()} | self.follower.saved()

    @classmethod
    def restored(cls, rules: Rules, reading: ReadOptions, saved: dict[str, Any]) -> "Channel":
        column, group = saved["name"]
        channel = cls(rules, reading, column, group, saved.get("first", 0))
        channel.seen = Seen(**saved["seen"])
        channel.gatherer.restore(saved.get("gathering"))
        channel.follower.restore(saved)
        return channel
