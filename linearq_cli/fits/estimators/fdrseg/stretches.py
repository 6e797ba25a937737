"""The range of levels that any stretch allows, in about log(length)**2 steps.

A binary tree holds the record of each aligned block. A stretch is joined from those, outwards from
its *anchor*. The latest stretch from each of a few anchors is kept, as most queries extend one.
"""

import math
from typing import NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.fits.estimators.fdrseg.hulls import (
    BASE,
    INTERVALS,
    LENGTH,
    chain,
    join,
    put_single,
    rebase,
    size_of,
)
from linearq_cli.runtime.compile.entry import entry
from linearq_cli.runtime.compile.inner import inline, inner
from linearq_cli.runtime.compile.simd import at, highest_bit, lowest_bit, put

LEAF = 3  # the finest level of the tree
_SLOTS = 512
# After the kept stretches, `places` has three more buffers.
_TRIAL, _PIECE, _SPARE = range(_SLOTS, _SLOTS + 3)
_NOWHERE = -1


class Stretches(NamedTuple):
    """A series with its local quantiles, and the store of hulls that answers queries about it."""

    values: Floats
    sd: float
    # Binary trees over m = 0 .. n, of the greatest q(m) and of the greatest -q(m), in turns.
    quantiles: Floats
    logs: Floats  # 2 log(l) and 1 / sqrt(l), in turns
    store: Floats
    room: int  # of one buffer; the tree's records come after the buffers
    rows: Ints  # where each level starts in `nodes`
    nodes: Ints
    places: Ints  # of the buffers
    anchors: Ints  # of the kept stretches
    overflowed: Ints  # one entry: whether a record did not fit, which makes every result void


def build_stretches(values: Floats, sd: float, quantiles: Floats, room_factor: int) -> Stretches:
    """Allocate the store for a series, given q(0) to q(n). `build_tree` must then fill it."""
    n, room = values.size, 2048 * room_factor
    tree, logs = np.empty((2 * n + 2, 2)), np.zeros((n + 1, 2))
    tree[n + 1 :, 0], tree[n + 1 :, 1] = quantiles, -quantiles
    stop = n + 1
    while stop > 1:
        first = (stop + 1) // 2
        pairs = tree[2 * first : 2 * stop]
        np.maximum(pairs[::2], pairs[1::2], out=tree[first:stop])
        stop = first
    lengths = np.arange(1.0, n + 1)
    logs[1:, 0], logs[1:, 1] = 2 * np.log(lengths), 1 / np.sqrt(lengths)
    rows = np.cumsum([0, *(n >> level if level >= LEAF else 0 for level in range(n.bit_length()))])
    places = room * np.arange(_SPARE + 2)
    store = np.empty(places[-1] + room + n * min(14 * room_factor, 16 + 6 * n.bit_length()))
    lists = np.empty(rows[-1], np.int64), places, np.full(_SLOTS, _NOWHERE), np.zeros(1, np.int64)
    return Stretches(values, sd, tree.ravel(), logs.ravel(), store, room, rows, *lists)


@inline
def _swap(places: Ints, one: int, other: int) -> None:
    held = at(places, one)
    put(places, one, at(places, other))
    put(places, other, held)


@inner
def _extend(stretches: Stretches, slot: int, anchor: int, done: int, end: int, top: int) -> None:
    """Lengthen the slot's stretch from `done` values until it reaches `end`, in either direction.

    It may use the tree's levels up to `top`.
    """
    store, places, backwards = stretches.store, stretches.places, end < anchor
    base = at(stretches.values, anchor - backwards)
    while done < abs(end - anchor):
        position = anchor - done if backwards else anchor + done
        level = min(lowest_bit(position | 1 << top), highest_bit(abs(end - position)))
        piece, so_far = at(places, _PIECE if done else slot), at(places, slot)
        if level < LEAF:
            level = 0
            put_single(store, piece, at(stretches.values, position - backwards), base)
        else:
            node = at(stretches.rows, level) + (position >> level) - backwards
            rebase(store, at(stretches.nodes, node), piece, base, backwards)
        if done and 2 * (size_of(store, so_far) + size_of(store, piece)) > stretches.room:
            stretches.overflowed[0] = 1
        elif done:
            join(store, so_far, piece, at(places, _SPARE))
            _swap(places, slot, _SPARE)
        done += 1 << level


@entry
def build_tree(stretches: Stretches) -> None:
    """Build the record of every aligned block, from the short ones up."""
    store, n, free = stretches.store, len(stretches.values), at(stretches.places, _SPARE + 1)
    for level in range(LEAF, len(stretches.rows) - 1):
        for block in range(n >> level):
            _extend(stretches, _TRIAL, block << level, 0, block + 1 << level, level - 1)
            record = at(stretches.places, _TRIAL)
            if at(stretches.overflowed, 0) or free + size_of(store, record) > len(store):
                stretches.overflowed[0] = 1
                return
            for i in range(size_of(store, record)):
                put(store, free + i, at(store, record + i))
            put(stretches.nodes, at(stretches.rows, level) + block, free)
            free += size_of(store, record)


@inline
def _slot_of(anchor: int) -> int:
    return (anchor * 0x9E3779B1 >> 20) & (_SLOTS - 1)


@inner
def stretch(stretches: Stretches, anchor: int, end: int) -> int:
    """Return the record of the stretch between two positions. It lasts until the next call."""
    slot, done = _slot_of(anchor), 0
    if at(stretches.anchors, slot) == anchor:
        done = int(at(stretches.store, at(stretches.places, slot) + LENGTH))
    put(stretches.anchors, slot, anchor)
    done = done if done <= abs(end - anchor) else 0
    _extend(stretches, slot, anchor, done, end, len(stretches.rows) - 2)
    return at(stretches.places, slot)


@inline
def try_further(stretches: Stretches, anchor: int, near: int, far: int) -> int:
    """Return the record from `anchor` to `far`, but keep the one to `near` until `keep_trial`."""
    store, record = stretches.store, stretch(stretches, anchor, near)
    rebase(store, record, at(stretches.places, _TRIAL), at(store, record + BASE), False)
    _extend(stretches, _TRIAL, anchor, abs(near - anchor), far, len(stretches.rows) - 2)
    return at(stretches.places, _TRIAL)


@inline
def keep_trial(stretches: Stretches, anchor: int) -> None:
    """Keep the record from `try_further` as the latest stretch from this anchor."""
    _swap(stretches.places, _slot_of(anchor), _TRIAL)


@inline
def forget(stretches: Stretches) -> None:
    """Drop the kept stretches, as is needed before the queries change direction."""
    for slot in range(_SLOTS):
        put(stretches.anchors, slot, _NOWHERE)


@inline
def _greatest(tree: Floats, side: int, first: int, last: int) -> float:
    """Return the greatest q(m), or on side 1 the greatest -q(m), for m from `first` to `last`."""
    first, stop, greatest = first + (len(tree) >> 2), last + 1 + (len(tree) >> 2), -math.inf
    while first < stop:  # an end that its parent covers again does no harm
        greatest = max(greatest, at(tree, 2 * first + side), at(tree, 2 * stop - 2 + side))
        first, stop = first + 1 >> 1, stop >> 1
    return greatest


@inner
def allowed(
    stretches: Stretches, record: int, shortest: int, longest: int, surely: bool
) -> tuple[float, float]:
    """Return the means, less its base, that a stretch allows in a segment of some such length.

    With `surely`, return those that it allows at every such length, which needs longest <= 2 *
    shortest.
    """
    store, logs = stretches.store, stretches.logs
    q = _greatest(stretches.quantiles, surely, shortest, longest) * (1.0 - 2.0 * surely)
    whole = 2.0 + at(logs, 2 * (shortest if surely else longest))
    lower = upper = -math.inf
    for side in range(2):
        first, stop = chain(store, record, INTERVALS + side)
        lower, upper = upper, -math.inf
        for i in range(first + 2, stop, 2):
            length = int(at(store, i))
            root = at(logs, 2 * length + 1)
            reach = stretches.sd * (q + math.sqrt(whole - at(logs, 2 * length)))
            upper = max(upper, (at(store, i + 1) * root - reach) * root)
    return lower, -upper
