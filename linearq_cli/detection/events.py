"""Events: the changes that began together, with the recovery that ended them."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from linearq_cli.core.arrays import Ints
from linearq_cli.learning.changes import Found

Member = tuple[int, Found]  # a series' number, and one of its changes

_BACK = 0.3  # a level has come back if at most this share of its change is left
_STAGES = 3  # further changes, within which it may do so


class Onset(NamedTuple):
    """Changes that began together. Its rows are those of the panel."""

    row: int
    earliest: int
    latest: int
    members: list[Member]


def onsets(rows: Sequence[Ints], changes: Sequence[list[Found]]) -> list[Onset]:
    """Group changes by the rows that their limits of place allow, the likeliest such row first.

    `rows` are those of each series' values in the panel. A series that lacks some rows may have
    changed in any of them.
    """
    members = [(k, change) for k, own in enumerate(changes) for change in own]
    if len(rows) == 1:  # its changes are apart, however vague
        alike = (list(own) for _, own in groupby(members, lambda member: member[1].place))
        return [Onset(own[0][1].place, own[0][1].earliest, own[0][1].latest, own) for own in alike]
    spans = [(rows[k][c.earliest - 1] + 1, rows[k][c.place], rows[k][c.latest]) for k, c in members]
    lows, places, highs = np.array(spans, np.int64).reshape(-1, 3).T
    lows = np.minimum(lows, places)
    # The limits miss one time in ten, and then by far if the change is faint.
    reaches = [reach for k, own in enumerate(changes) for reach in _reaches(own, rows[k].size)]
    slack = np.maximum((highs - lows + 1) // 2, np.array(reaches, np.int64))
    order = (lows - slack).argsort(kind="stable")
    apart = (lows - slack)[order][1:] > np.maximum.accumulate((highs + slack)[order])[:-1]
    found = []
    for cluster in np.split(order, np.flatnonzero(apart) + 1) if members else ():
        firsts, lasts, left = (
            (lows - slack)[cluster],
            (highs + slack)[cluster],
            np.ones(cluster.size, bool),
        )
        chosen, distances = places[cluster], np.full(cluster.size, np.inf)
        while cluster.size > 1 and left.any():
            row = _likeliest(*(each[cluster[left]] for each in (lows, places, highs)))
            away = np.where((firsts <= row) & (row <= lasts), np.abs(places[cluster] - row), np.inf)
            chosen, distances = np.where(away < distances, row, chosen), np.minimum(away, distances)
            left &= np.isinf(away)
        for row in np.unique(chosen).tolist():
            own = np.sort(cluster[chosen == row])
            held = own[(lows[own] <= row) & (row <= highs[own])]
            rank = held.size // 4  # so many of them may rule out a row that the rest allow
            low, high = (
                (np.sort(lows[held])[-1 - rank], np.sort(highs[held])[rank])
                if held.size
                else (row, row)
            )
            found.append(
                Onset(row, int(low), int(high), [members[index] for index in own.tolist()])
            )
    return sorted(found, key=lambda onset: onset.row)


def _reaches(changes: list[Found], n: int) -> Iterator[int]:
    """Yield how many rows each change can move before its log likelihood falls by 6, on average."""
    edges = [0, *(change.place for change in changes), n]
    for start, change, stop in zip(edges, changes, edges[2:], strict=False):
        before, after = change.place - start, stop - change.place
        yield int(12 * before * after / (before + after + 1) / max(change.score**2, 9.0))


def _likeliest(lows: Ints, places: Ints, highs: Ints) -> int:
    """Let each change spread one vote over its limits, and cast a little more for its own place."""
    widths = highs - lows + 1
    first, size = lows.min(), highs.max() - lows.min() + 2
    starting, own, ending = (
        np.bincount(x - first, 1 / widths, size) for x in (lows, places, highs + 1)
    )
    return int(places[((starting - ending).cumsum() + own)[places - first].argmax()])


def returns(changes: Sequence[Found]) -> dict[int, int]:
    """Map the place of each step of one series to that at which its level came back, if it did."""
    steps, found, ends = [change for change in changes if change.kind == "step"], {}, set()
    for k, first in enumerate(steps):
        left = 1.0
        if first.place in ends:
            continue
        for later in steps[k + 1 : k + 1 + _STAGES]:
            left += later.change / first.change
            if abs(left) < max(_BACK, min((first.reach + later.reach) / abs(first.change), 0.6)):
                found[first.place] = later.place
                ends.add(later.place)
            if first.place in found or left < 0:
                break
    return found


def with_recoveries(
    found: list[Onset], ends: Sequence[dict[int, int]]
) -> list[tuple[Onset, list[Member]]]:
    """Pair each event's onset with its members' returns, if most of them came back."""
    events: list[tuple[Onset, list[Member]]] = []
    awaited: dict[tuple[int, int], list[Member]] = {}
    for onset in found:
        new, recovery = list[Member](), list[Member]()
        for k, change in onset.members:
            awaited.get((k, change.place), new).append((k, change))
        back = {(k, ends[k][change.place]) for k, change in new if change.place in ends[k]}
        if 2 * len(back) > len({k for k, _ in new}):
            awaited |= dict.fromkeys(back, recovery)
        events += [(onset._replace(members=new), recovery)] * bool(new)
    return events
