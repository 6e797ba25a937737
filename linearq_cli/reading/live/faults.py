"""Counting the lines that a long-running reader passes over, without a warning for each."""

from collections import Counter

from linearq_cli.reading.messages import Warn, counted

_EACH = 5  # faults of one kind that get a warning of their own


class FaultCounter:
    """Warns of the first few faults of each kind, then at each power of ten, and of their total."""

    def __init__(self, warn: Warn) -> None:
        self._warn, self._counts = warn, Counter[str]()

    def add(self, kind: str, text: str) -> None:
        self._counts[kind] += 1
        if (count := self._counts[kind]) <= _EACH:
            self._warn(text)
        elif str(count).rstrip("0") == "1":
            self._warn(f"{text}; that makes {counted(count, kind)}")

    def sum_up(self) -> None:
        for kind, count in self._counts.items():
            if count > _EACH:
                self._warn(f"passed over {counted(count, kind)} in all")
