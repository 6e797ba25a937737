"""The search for knots that lower the squared error by more than their penalty.

Windows of growing width propose knots, as in the narrowest-over-threshold method of Baranowski,
Chen and Fryzlewicz (2019). Sweeps then add, move, merge and drop knots, and each move lowers the
penalised error. The result is a local optimum. A list of knots ends with a row for the series' end.
"""

import math

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.learning.least_squares import (
    BEND,
    BOTH,
    STEP,
    Form,
    Sums,
    crossed,
    fill_backward,
    gains,
    level_gain,
    no_rows,
    stored,
)
from linearq_cli.runtime.compile.entry import entry
from linearq_cli.runtime.compile.inner import inline, inner

# The penalty of a step; the fewest rows on each side of a step, and of a bend, which is 0 for a
# signal without slopes; and the first and the last place for a knot.
Rules = tuple[float, int, int, int, int]
# A knot's gain less its penalty, its place and its kind.
Choice = tuple[float, int, int]

_BEND_SHARE, _BOTH_SHARE = 0.7, 1.5  # in penalties of a step
_PROPOSAL = 0.7  # the share of the penalty that a window's gain must reach
_SETTLED = 100  # a sweep that moves fewer than one knot in so many is the last


@inline
def _penalty(rules: Rules, kind: int) -> float:
    return rules[0] * (1.0 if kind == STEP else _BEND_SHARE if kind == BEND else _BOTH_SHARE)


@inline
def _choose(
    sums: Sums, rules: Rules, left: Form, start: int, place: int, stop: int, right: Form
) -> Choice:
    """Choose the best kind of knot for one place."""
    room = min(place - start, stop - place)
    if room < rules[1] or place < rules[3] or place > rules[4]:
        return -math.inf, place, STEP
    if not rules[2]:
        return level_gain(sums, left, start, place, stop, right) - rules[0], place, STEP
    step, bend, both = gains(sums, left, start, place, stop, right)
    net, kind = step - rules[0], STEP
    if room >= rules[2]:
        if bend - _penalty(rules, BEND) > net:
            net, kind = bend - _penalty(rules, BEND), BEND
        if both - _penalty(rules, BOTH) > net:
            net, kind = both - _penalty(rules, BOTH), BOTH
    return net, place, kind


@inner
def _best_knot(
    sums: Sums, rules: Rules, left: Form, start: int, stop: int, right: Form, hint: int
) -> Choice:
    """Search a piece on a grid that is finest at its ends, and then close in on the best place."""
    best, place = _choose(sums, rules, left, start, hint, stop, right), start + rules[1]
    while place <= stop - rules[1]:
        choice = _choose(sums, rules, left, start, place, stop, right)
        best = choice if choice[0] > best[0] else best
        place += 1 + min(place - start, stop - place) // 4
    stride = 1 + min(best[1] - start, stop - best[1]) // 4
    while stride > 1:
        stride, middle = (stride + 2) // 3, best[1]
        for place in range(middle - 3 * stride, middle + 3 * stride + 1, stride):
            choice = _choose(sums, rules, left, start, place, stop, right)
            best = choice if choice[0] > best[0] else best
    return best


@inline
def _copy(source: Ints, count: int, target: Ints) -> None:
    for k in range(count + 1):
        target[k, 0], target[k, 1] = source[k, 0], source[k, 1]


@inner
def _propose(sums: Sums, rules: Rules, half: int, knots: Ints, count: int, spare: Ints) -> int:
    """Add a knot wherever a window that holds none would gain from one, from `half` rows a side."""
    rules, none = (_PROPOSAL * rules[0], rules[1], rules[2], rules[3], rules[4]), no_rows()
    while 2 * half <= knots[count, 0]:
        made = start = 0
        for k in range(count + 1):
            middle, stop = start + half, knots[k, 0]
            while middle + half <= stop:
                first, last = middle - half, middle + half
                if _choose(sums, rules, none, first, middle, last, none)[0] > 0:
                    last = min(last + half, stop)
                    _, middle, kind = _best_knot(sums, rules, none, first, last, none, middle)
                    spare[made, 0], spare[made, 1] = middle, kind
                    made, middle = made + 1, middle + half
                else:
                    middle += max(half // 3, 1)
            spare[made, 0], spare[made, 1] = stop, knots[k, 1]
            made, start = made + 1, stop
        count, half = made - 1, 2 * half
        _copy(spare, count, knots)
    return count


@inner
def _sweep(
    sums: Sums, rules: Rules, knots: Ints, count: int, spare: Ints, forms: Floats
) -> tuple[int, int, float]:
    """Go once from left to right. Return the new count, the moves made, and the least gain."""
    fill_backward(sums, knots, count, forms)
    left, start, made, k = no_rows(), 0, 0, 0
    moved, weakest, split = 0, math.inf, False
    while k < count or not split:
        if split:  # the piece before knot k has had its turn, so now comes that knot
            place, stop = knots[k, 0], knots[k + 1, 0]
            best = _best_knot(sums, rules, left, start, stop, stored(forms, k + 1), place)
            moved += best[0] <= 0 or best[1] != place or best[2] != knots[k, 1]
            k += 1
            if k < count:  # one knot, or none, may serve as well as this and the next
                end, right, kind = knots[k + 1, 0], stored(forms, k + 1), knots[k, 1]
                second = gains(sums, left, start, stop, end, right)[kind - 1] - _penalty(
                    rules, kind
                )
                pair = max(best[0], 0.0) + second
                weakest = min(weakest, max(pair, 0.0) / 2)
                if best[0] < 8 * rules[0] + abs(second):
                    merged = _best_knot(sums, rules, left, start, end, right, stop)
                    if max(merged[0], 0.0) > pair + 1e-9 * abs(pair):
                        best, moved, k = merged, moved + 1, k + 1
        else:
            stop = knots[k, 0]
            best = _best_knot(sums, rules, left, start, stop, stored(forms, k), start)
            moved += best[0] > 0
        split = not split
        if best[0] > 0:
            net, place, kind = best
            spare[made, 0], spare[made, 1] = place, kind
            left, start = crossed(sums, left, start, place, place, kind), place
            made, weakest = made + 1, min(weakest, net)
    spare[made, 0], spare[made, 1] = knots[count, 0], 0
    _copy(spare, made, knots)
    return made, moved, weakest + rules[0]


@entry
def settle(
    table: Floats,
    phi: float,
    rules: Rules,
    narrowest: int,
    sweeps: int,
    knots: Ints,
    count: int,
    spare: Ints,
    forms: Floats,
) -> tuple[int, float]:
    """Improve the first `count` knots in place. Return their new count, and their least gain.

    Windows with `narrowest` rows on each side and more propose knots, unless that is 0.
    """
    sums, weakest = (table, phi), math.inf
    if narrowest:
        count = _propose(sums, rules, narrowest, knots, count, spare)
    for _ in range(sweeps):
        count, moved, weakest = _sweep(sums, rules, knots, count, spare, forms)
        if moved <= count // _SETTLED:
            break
    return count, weakest
