"""Generalised least squares for straight pieces under weighted AR(1) noise, from prefix sums.

All that the rows on one side of a place say about the level and the slope there is a quadratic
form, as in an information filter. Crossing a knot minimises that form over the knot's jump or
change of slope. With the forms of both sides, the fall in the squared error that a further knot
brings is exact and costs O(1), although it refits every other coefficient.

A signal without slopes is the case in which all the times are zero.
"""

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.runtime.compile.entry import entry
from linearq_cli.runtime.compile.inner import inline, inner
from linearq_cli.runtime.compile.simd import at, put

STEP, BEND, BOTH = 1, 2, 3  # the kinds of knot; BOTH has the bits of the other two
COLUMNS = 6  # of the table of sums, and of a stored form

# The table that `whiten` fills, and the AR(1) coefficient that it was filled for.
Sums = tuple[Floats, float]
# The squared error s'Js - 2h's in s = (level at `origin`, slope): J11, J12, J22, h1, h2, origin.
Form = tuple[float, float, float, float, float, float]
# A form's further terms in a knot's d = (jump, change of slope), which are 2d'Gs + d'Dd - 2r'd:
# G11, G12, G21, G22, D11, D12, D22, r1, r2.
Terms = tuple[float, float, float, float, float, float, float, float, float]

_RIDGE = 1e-30  # keeps the slope defined where the rows say nothing of it
_LOST = 1e-11  # a difference this small beside its terms is rounding error


@entry
def whiten(values: Floats, times: Floats, weights: Floats, phi: float, table: Floats) -> None:
    """Fill the table with the prefix sums of w, wu, wuu, wy and wuy, and each row's last time.

    Here y and u are a value and its time, less phi times those of the row before.
    """
    w = wu = wuu = wy = wuy = 0.0
    for column in range(COLUMNS):
        put(table, column, 0.0)
    put(table, 5, times[0])
    for i in range(values.size):
        before = max(i - 1, 0)
        weight = at(weights, i) * (1.0 if i else (1 + phi) / (1 - phi))  # a stationary start
        y, u = at(values, i) - phi * at(values, before), at(times, i) - phi * at(times, before)
        w, wu, wuu = w + weight, wu + weight * u, wuu + weight * u * u
        wy, wuy = wy + weight * y, wuy + weight * u * y
        row = COLUMNS * (i + 1)
        put(table, row, w)
        put(table, row + 1, wu)
        put(table, row + 2, wuu)
        put(table, row + 3, wy)
        put(table, row + 4, wuy)
        put(table, row + 5, at(times, i))


@inline
def no_rows() -> Form:
    return 0.0, 0.0, _RIDGE, 0.0, 0.0, 0.0


@inline
def stored(forms: Floats, k: int) -> Form:
    i = COLUMNS * k
    return (
        at(forms, i),
        at(forms, i + 1),
        at(forms, i + 2),
        at(forms, i + 3),
        at(forms, i + 4),
        at(forms, i + 5),
    )


@inline
def extended(sums: Sums, form: Form, start: int, stop: int, place: int) -> Form:
    """Add the rows start .. stop - 1 to a form, and move its origin to the row before `place`."""
    table, phi = sums
    j11, j12, j22, h1, h2, old = form
    i, j, origin = COLUMNS * start, COLUMNS * stop, at(table, COLUMNS * place + 5)
    w, wu = at(table, j) - at(table, i), at(table, j + 1) - at(table, i + 1)
    wuu, wy = at(table, j + 2) - at(table, i + 2), at(table, j + 3) - at(table, i + 3)
    moved, kept = origin - old, 1 - phi
    centred = wu - kept * origin * w
    squares = max(wuu - kept * origin * (wu + centred), centred * centred / w)
    return (
        j11 + kept * kept * w,
        j12 - moved * j11 + kept * centred,
        j22 - moved * (2 * j12 - moved * j11) + squares,
        h1 + kept * wy,
        h2 - moved * h1 + at(table, j + 4) - at(table, i + 4) - kept * origin * wy,
        origin,
    )


@inline
def _terms(sums: Sums, form: Form, place: int, side: float) -> Terms:
    """Return the terms for a form of the rows after the knot (`side` 1), or before it (-1).

    The first row after a step is whitened with the last one before it, and so sees the jump itself.
    """
    table, phi = sums
    j11, j12, j22, h1, h2, origin = form
    i, j = COLUMNS * place, COLUMNS * (place + 1)
    weight = phi * (at(table, j) - at(table, i))
    level = (1 - phi) * weight
    slope = phi * (at(table, j + 1) - at(table, i + 1)) - level * origin
    after = 0.5 * (1 + side)
    return (
        side * j11 + level,
        side * j12 + slope,
        side * j12,
        side * j22,
        j11 + 2 * after * level + phi * weight,
        j12 + after * slope,
        j22,
        side * h1 + phi * (at(table, j + 3) - at(table, i + 3)),
        side * h2,
    )


@inner
def crossed(sums: Sums, form: Form, start: int, stop: int, place: int, kind: int) -> Form:
    """Add the rows start .. stop - 1 to a form, and carry it over the knot at one end of them."""
    form = extended(sums, form, start, stop, place)
    j11, j12, j22, h1, h2, origin = form
    g11, g12, g21, g22, d11, d12, d22, r1, r2 = _terms(
        sums, form, place, 1.0 if place == start else -1.0
    )
    if kind & BEND:
        a, b, c = g21 / d22, g22 / d22, d12 / d22
        j11, j12, j22, h1, h2 = (
            j11 - a * g21,
            j12 - a * g22,
            j22 - b * g22,
            h1 - a * r2,
            h2 - b * r2,
        )
        g11, g12, d11, r1 = g11 - c * g21, g12 - c * g22, d11 - c * d12, r1 - c * r2
    if kind & STEP and d11 > _LOST * form[0]:
        a, b = g11 / d11, g12 / d11
        j11, j12, j22, h1, h2 = (
            j11 - a * g11,
            j12 - a * g12,
            j22 - b * g12,
            h1 - a * r1,
            h2 - b * r1,
        )
    return j11, j12, j22 + _RIDGE, h1, h2, origin


@inner
def gains(
    sums: Sums, left: Form, start: int, place: int, stop: int, right: Form
) -> tuple[float, float, float]:
    """Return the falls in squared error from a step, a bend and both, at a place in a piece.

    The piece runs from `start` to `stop`, and the forms hold all the rows on each side of it.
    """
    left = extended(sums, left, start, place, place)
    right = extended(sums, right, place, stop, place)
    g11, g12, g21, g22, d11, d12, d22, r1, r2 = _terms(sums, right, place, 1.0)
    j11, j12, j22 = left[0] + right[0], left[1] + right[1], left[2] + right[2]
    h1, h2, inverse = left[3] + right[3], left[4] + right[4], 1 / (j11 * j22 - j12 * j12)
    a1, a2 = (j22 * g11 - j12 * g12) * inverse, (j11 * g12 - j12 * g11) * inverse
    b1, b2 = (j22 * g21 - j12 * g22) * inverse, (j11 * g22 - j12 * g21) * inverse
    u1, u2 = r1 - a1 * h1 - a2 * h2, r2 - b1 * h1 - b2 * h2  # the scores, and then their variances
    v11, v12, v22 = d11 - a1 * g11 - a2 * g12, d12 - a1 * g21 - a2 * g22, d22 - b1 * g21 - b2 * g22
    step = u1 * u1 / v11 if v11 > _LOST * d11 else 0.0
    if not v22 > _LOST * d22 + 1e6 * _RIDGE:
        return step, 0.0, 0.0
    share = v12 / v22
    bend, rest, score = u2 * u2 / v22, v11 - share * v12, u1 - share * u2
    return step, bend, bend + score * score / rest if rest > _LOST * d11 else 0.0


@inline
def level_gain(sums: Sums, left: Form, start: int, place: int, stop: int, right: Form) -> float:
    """Return the first of `gains` for a signal without slopes, in a fifth of the time."""
    table, phi = sums
    kept, first, here, last = 1 - phi, COLUMNS * start, COLUMNS * place, COLUMNS * stop
    w, wy = at(table, here), at(table, here + 3)
    after = right[0] + kept * kept * (at(table, last) - w)
    h_after = right[3] + kept * (at(table, last + 3) - wy)
    total = left[0] + kept * kept * (w - at(table, first)) + after
    h_total = left[3] + kept * (wy - at(table, first + 3)) + h_after
    weight = phi * (at(table, here + COLUMNS) - w)
    g, d = after + kept * weight, after + (2 * kept + phi) * weight
    score = (h_after + phi * (at(table, here + COLUMNS + 3) - wy)) * total - g * h_total
    variance = d * total - g * g
    return score * score / (variance * total) if variance > _LOST * d * total else 0.0


@inner
def fill_backward(sums: Sums, knots: Ints, count: int, forms: Floats) -> None:
    """Store the form of all the rows after each knot, of which the last is the series' end."""
    form = no_rows()
    for k in range(count, -1, -1):
        if k < count:
            form = crossed(sums, form, knots[k, 0], knots[k + 1, 0], knots[k, 0], knots[k, 1])
        for column in range(COLUMNS):
            put(forms, COLUMNS * k + column, form[column])


@entry
def fill_fitted(table: Floats, phi: float, knots: Ints, forms: Floats, fitted: Floats) -> None:
    """Evaluate the least-squares signal with these knots, the last of which is the series' end."""
    sums, count = (table, phi), len(knots) - 1
    fill_backward(sums, knots, count, forms)
    left, start = no_rows(), 0
    for k in range(count + 1):
        stop, right = knots[k, 0], stored(forms, k)
        form = extended(sums, left, start, stop, stop)
        j11, j12, j22 = form[0] + right[0], form[1] + right[1], form[2] + right[2]
        h1, h2, rest = form[3] + right[3], form[4] + right[4], j22 - j12 * j12 / j11
        slope = (h2 - h1 * j12 / j11) / rest if rest > _LOST * j22 else 0.0
        level = (h1 - j12 * slope) / j11
        for i in range(start, stop if slope else start):
            put(fitted, i, level + slope * (at(table, COLUMNS * (i + 1) + 5) - form[5]))
        for i in range(stop if slope else start, stop):  # a level needs no time, which lies afar
            put(fitted, i, level)
        if k < count:
            left, start = crossed(sums, left, start, stop, stop, knots[k, 1]), stop
