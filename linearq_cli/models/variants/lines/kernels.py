"""The fit of straight pieces.

A line's mean over an interval is its value at the interval's mean time, so each interval confines
the line there. The lines that pass such constraints form a convex polygon in level and slope.
Trying its centre and cutting at each violation is the method of cutting planes.
"""

from typing import NamedTuple

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.models.variants.constraints.placing import (
    Placing,
    candidate_at,
    candidate_enterer,
    clear,
    store_candidate,
    trace_back,
)
from linearq_cli.models.variants.constraints.violations import (
    TOO_HIGH,
    Candidate,
    Scan,
    Violation,
    violation_finder,
)
from linearq_cli.runtime.compile.entry import entry
from linearq_cli.runtime.compile.inner import inline, inner
from linearq_cli.runtime.compile.simd import at, put

MOST_CUTS = 400  # each about halves the polygon, so only rounding error would need more


class LineData(NamedTuple):
    values: Floats  # in sds of the noise
    times: Floats  # rising
    polygon: Floats  # two halves, each with room for the level and slope of every vertex


@inline
def _residual(model: LineData, line: Candidate, row: int) -> float:
    return at(model.values, row) - (line[0] + line[1] * (at(model.times, row) - line[2]))


@inline
def _evidence(model: LineData, line: Candidate, row: int) -> tuple[float, float]:
    residual = _residual(model, line, row)
    return -residual, residual


@inline
def _squared_error(model: LineData, line: Candidate, row: int) -> float:
    return _residual(model, line, row) ** 2


first_violation = violation_finder(_evidence)
enter = candidate_enterer(first_violation, _squared_error)


@inner
def _cut(model: LineData, scan: Scan, base: Candidate, count: int, constraint: Violation) -> int:
    """Clip the polygon, whose vertices are measured from the line `base`. Return their number."""
    (start, stop, side), polygon, spare = constraint, model.polygon, len(model.polygon) >> 1
    total = time = 0.0
    for row in range(start, stop):
        total, time = total + _residual(model, base, row), time + (at(model.times, row) - base[2])
    sign, length, made = 1.0 if side == TOO_HIGH else -1.0, stop - start, 0
    bound = at(scan.bounds, length)
    level, slope = polygon[2 * count - 2], polygon[2 * count - 1]
    before = sign * (level * length + slope * time - total) - bound
    for k in range(count):
        next_level, next_slope = polygon[2 * k], polygon[2 * k + 1]
        after = sign * (next_level * length + next_slope * time - total) - bound
        if (before > 0) != (after > 0) and 2 * made + 4 < spare:
            share = before / (before - after)
            polygon[spare + 2 * made] = level + share * (next_level - level)
            polygon[spare + 2 * made + 1] = slope + share * (next_slope - slope)
            made += 1
        if after <= 0 and 2 * made + 4 < spare:
            polygon[spare + 2 * made], polygon[spare + 2 * made + 1] = next_level, next_slope
            made += 1
        level, slope, before = next_level, next_slope, after
    for i in range(2 * made):
        put(polygon, i, at(polygon, spare + i))
    return made


@inline
def _centre(polygon: Floats, count: int, base: Candidate) -> Candidate:
    """Return the polygon's centre of gravity, from a fan of triangles."""
    area = level = slope = 0.0
    for k in range(1, count - 1):
        a, b = polygon[2 * k] - polygon[0], polygon[2 * k + 1] - polygon[1]
        c, d = polygon[2 * k + 2] - polygon[0], polygon[2 * k + 3] - polygon[1]
        part = abs(a * d - b * c)
        area, level, slope = area + part, level + part * (a + c), slope + part * (b + d)
    scale = 1 / (3 * area) if area > 0 else 0.0
    return base[0] + (polygon[0] + level * scale), base[1] + (polygon[1] + slope * scale), base[2]


@entry
def cut_greedily(model: LineData, scan: Scan, ends: Ints, values: Floats, progress: Ints) -> int:
    """Cut the longest stretches that some line passes. Store that line, and return their number."""
    y, times, polygon = model
    n, count, start, bound = len(y), 0, 0, scan.bounds[1]
    while start < n:
        step = times[start + 1] - times[start] if start + 1 < n else 1.0
        base = y[start], (y[min(start + 1, n - 1)] - y[start]) / step, times[start]
        for k in range(4):  # the constraints of the first two rows make a parallelogram
            first, second = (bound if k >> 1 else -bound), (bound if (k + 1) & 2 else -bound)
            polygon[2 * k], polygon[2 * k + 1] = first, (second - first) / step
        count, reached, vertices = count + 1, min(start + 2, n), 4
        store_candidate(values, count, base)
        for _ in range(MOST_CUTS):
            line = _centre(polygon, vertices, base)
            found = first_violation(model, scan, line, start, n)
            if found[1] - 1 > reached:
                progress[0] += found[1] - 1 - reached
                reached = found[1] - 1
                store_candidate(values, count, line)
            vertices = 0 if found[0] < 0 else _cut(model, scan, base, vertices, found)
            if not vertices:
                break
        ends[count] = start = reached
    return count


@inner
def _least_squares(model: LineData, near: Candidate, start: int, stop: int) -> Candidate:
    """Fit a line to (start, stop], as a correction of one that is `near`."""
    middle, length = at(model.times, (start + stop) >> 1), stop - start
    total = time = squares = products = 0.0
    for row in range(start, stop):
        residual, offset = _residual(model, near, row), at(model.times, row) - middle
        total, time = total + residual, time + offset
        squares, products = squares + offset * offset, products + offset * residual
    slope = (
        (products - total * time / length) / (squares - time * time / length) if length > 1 else 0.0
    )
    level = (total - slope * time) / length + slope * (near[2] - middle)
    return near[0] + level, near[1] + slope, near[2]


@inline
def _between(one: Candidate, other: Candidate, share: float) -> Candidate:
    return one[0] + share * (other[0] - one[0]), one[1] + share * (other[1] - one[1]), one[2]


@entry
def place(model: LineData, scan: Scan, placing: Placing, tries: int, everything: bool) -> int:
    """Improve the fit with a few lines for each segment, and return how many ends moved.

    With `everything`, those are the least-squares lines of a grid of stretches within the limits.
    """
    lows, highs, ends, values = placing.lows, placing.highs, placing.ends, placing.values
    for k in range(1, len(ends)):
        clear(placing, k)
        current, parts = candidate_at(values, k), 8 if everything else 1
        enter(model, scan, placing, k, current, tries)
        before, after = highs[k - 1] - lows[k - 1], highs[k] - lows[k]
        for i in range(min(parts, before + 1) if before or after else 0):
            for j in range(min(parts, after + 1)):
                start = lows[k - 1] + (2 * i + 1) * (before + 1) // (2 * min(parts, before + 1))
                stop = lows[k] + (2 * j + 1) * (after + 1) // (2 * min(parts, after + 1))
                enter(model, scan, placing, k, _least_squares(model, current, start, stop), tries)
    moved = trace_back(placing)
    for k in range(
        1, len(ends)
    ):  # move each line as near to least squares as the constraints allow
        start, stop, passing = ends[k - 1], ends[k], candidate_at(values, k)
        nearest = _least_squares(model, passing, start, stop)
        for halving in range(6):
            line = _between(passing, nearest, 0.5) if halving else nearest
            if first_violation(model, scan, line, start, stop)[0] >= 0:
                nearest = line
            else:
                passing = line
                if not halving:
                    break
        store_candidate(values, k, passing)
    return moved
