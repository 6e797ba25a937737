"""Calling a user's penalty function, checking what it returns, and telling it from another."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.core.errors import InputError, LinearqError
from linearq_cli.core.options import Option
from linearq_cli.core.penalties import CUSTOM, Penalty
from linearq_cli.core.setting import Setting

# Tables store digests, so the lengths and weights that make one must stay as they are.
_DENSE = 2**14
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_ROUNDING = 1e-11


class Span(NamedTuple):
    """The arguments that a statistic gives its penalty."""

    n: int
    shortest: int
    longest: int

    @classmethod
    def of(cls, setting: Setting, n: int) -> "Span":
        return cls(setting.nq or n, setting.intervals.shortest, setting.intervals.longest(n))


def penalty_values(setting: Setting, n: int, most: int | None = None) -> Floats:
    """Evaluate the penalty from the shortest length to the longest, or at `most` of them."""
    nq, first, last = Span.of(setting, n)
    if most is None or last - first < most:
        lengths = np.arange(first, last + 1, dtype=np.float64)
    else:
        lengths = np.rint(np.linspace(first, last, most))
    return _evaluate(setting.penalty, lengths, nq)


def digest(penalty: Penalty, span: Span) -> float:
    """Return a weighted mean of the penalty. An edit moves it, and rounding barely does.

    It covers the first 16,384 lengths, 8,192 in each further octave, and every power of two.
    """
    n, first, last = span
    parts = [np.arange(first, min(first + _DENSE, last + 1)), np.array([last])]
    for power in range(last.bit_length()):
        octave = 2**power
        if octave >= first:
            parts.append(np.array([octave]))
        if octave >= _DENSE:
            end = min(first + 2 * octave, last)
            parts.append(np.arange(first + octave, end, 2 * octave // _DENSE))
    lengths = np.sort(np.concatenate(parts))
    lengths = lengths[np.diff(lengths, prepend=0) > 0]
    weights = 1 + (lengths.astype(np.uint64) * _GOLDEN) / 2.0**64  # irregular, so none cancel
    values = _evaluate(penalty, lengths.astype(np.float64), n)
    return float(np.average(np.arcsinh(values), weights=weights))  # no huge value hides the rest


def same_digest(one: float, other: float) -> bool:
    return abs(one - other) <= _ROUNDING


def digests(settings: Sequence[Setting], n: int) -> dict[int, float]:
    """Return the digests of the user's penalties, by their place among `settings`."""
    return {
        place: digest(setting.penalty, Span.of(setting, n))
        for place, setting in enumerate(settings)
        if setting.penalty.form == CUSTOM
    }


def confirm_digests(settings: Sequence[Setting], n: int, callers: dict[int, float]) -> None:
    """Raise unless this worker holds the functions that gave the caller's digests."""
    for place, here in digests(settings, n).items():
        if not same_digest(here, callers[place]):
            raise LinearqError(
                f"its {Option.penalty(settings[place].penalty.name)} gives other values than "
                "yours; after editing the function, restart every process that has loaded it, and "
                "give all workers the same file"
            )


def _evaluate(penalty: Penalty, lengths: Floats, n: int) -> Floats:
    name, function = penalty.name, penalty.load()
    try:
        with np.errstate(all="ignore"):
            result = np.asarray(function(lengths.copy(), n))
        values = np.broadcast_to(result.astype(np.float64, casting="same_kind"), lengths.shape)
    except (Exception, SystemExit) as error:
        raise InputError(
            f"{Option.penalty(name)} failed ({type(error).__name__}: {error}); it must take an "
            "array of lengths and n, and return one number for each length"
        ) from error
    bad = np.flatnonzero(~np.isfinite(values))
    if bad.size:
        raise InputError(
            f"{Option.penalty(name)} gives {values[bad[0]]} at length {lengths[bad[0]]:.0f}; make "
            f"it finite, or exclude that length with {Option.min_length} or {Option.max_length}"
        )
    return values
