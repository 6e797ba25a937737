"""The one name of a null distribution, from which every stored name is derived.

Tables, checkpoints and caches outlive a release, so what these methods return must not change.
"""

from collections.abc import Hashable
from typing import Any, NamedTuple

from linearq_cli.core.intervals import Intervals

# A row has each of these fields only where it differs from this default.
OPTIONAL: dict[str, Any] = {"noise": "independent", "estimate": "none", "sampling": "plain"}
OPTIONAL |= {"weights": "equal", "length": None}
_USUAL_INTERVALS = {"intervals": "all", "min_length": 1, "max_length": None}

Options = tuple[tuple[str, Any], ...]  # (name, value) of each optional field that is in use
RowKey = tuple[Any, ...]


def optional_fields(**values: Any) -> Options:
    """Keep those of the optional fields that are not at their defaults."""
    return tuple((name, value) for name, value in values.items() if value != OPTIONAL[name])


class NullKey(NamedTuple):
    """A null distribution at any n. `Setting.key` and `Row.distribution` both give one."""

    family: str  # with just the parameters that the distribution depends on
    penalty: str
    intervals: str
    min_length: int
    max_length: int | None
    options: Options
    nq: int | None = None  # never in a table

    def row_key(self, n: int, alpha: float, length: int | None) -> RowKey:
        """Identify one row in a table or a checkpoint. A table is sorted by these keys."""
        family, penalty, intervals, shortest, longest, options, _ = self
        key = (n, family, penalty, intervals, shortest, longest or 0, alpha, *options)
        return (*key, ("length", length)) if length else key

    def lookup_key(self, length: int | None) -> Hashable:
        """Identify the rows that `lookup` chooses among, however they were sampled.

        They may differ in `max_length` too, which has no effect on a shorter series.
        """
        options = tuple(item for item in self.options if item[0] != "sampling")
        return self._replace(max_length=None, options=options, nq=None), length

    def fingerprint(self, n: int, seed: int, stream_version: int, penalty_values: bytes) -> str:
        """Name simulated samples, in a checkpoint or the cache. It changes whenever they would.

        The weights of the lengths only matter once the samples are there, so they are left out.
        """
        import hashlib  # which `linearq --help` can do without

        options = {name: value for name, value in self.options if name != "weights"}
        estimated = options.pop("estimate").split(",") if "estimate" in options else []
        intervals = Intervals(self.intervals, self.min_length, self.max_length)
        parts = [stream_version, seed, n, self.family, self.penalty, self.intervals]
        parts += [intervals.shortest, intervals.longest(n), self.nq or n]
        parts += [estimated, *options.values()]
        return hashlib.sha256(repr(parts).encode() + penalty_values).hexdigest()[:32]

    def shipped_files(self) -> list[str]:
        """Name the shipped tables that could hold this null: the usual, far tails, long series."""
        if self.family != "gauss":
            return ["families", *["marks"] * self.family.startswith("binomial:size=1:")]
        words = [value for name, value in self.options if name in ("noise", "estimate")]
        stem = "-".join(["gauss", *words]).replace(",", "-")
        return [stem, f"{stem}-tails", "gauss-long"]

    def keywords(self) -> dict[str, Any]:
        """Return the arguments that make `table` simulate this null."""
        limits = {name: getattr(self, name) for name in _USUAL_INTERVALS}
        unusual = {name: value for name, value in limits.items() if value != _USUAL_INTERVALS[name]}
        return {"family": self.family, "penalty": self.penalty, **dict(self.options), **unusual}

    def __str__(self) -> str:
        options = (f"{name} {value}" for name, value in self.options)
        return ", ".join([self.family, self.penalty, self.intervals, *options])
