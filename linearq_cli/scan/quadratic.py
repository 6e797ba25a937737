"""The direct method, which scans every start of every length in quadratic time."""

import math

from linearq_cli.core.arrays import Floats
from linearq_cli.core.intervals import DYAPAR
from linearq_cli.runtime.compile.entry import entry
from linearq_cli.runtime.compile.inner import inner
from linearq_cli.runtime.compile.simd import at, largest, load, maximum, splat
from linearq_cli.scan.objective import (
    LENGTH,
    VALUE,
    Objective,
    bound,
    interval_llr,
    length_allowed,
    limit,
    offer,
)
from linearq_cli.scan.sums import Sums, interval_sums


@inner
def scan_length(objective: Objective, sums: Sums, best: Floats, length: int, sign: float) -> None:
    """Offer each interval of one length, on one side of the mean, that could be the best."""
    centred = sums.centred
    stop = len(sums.head) - length
    first, step = 0, 1
    if objective.system == DYAPAR:
        first, step = -objective.origin % length, length

    widest = splat(-math.inf, 32)
    rest = stop - stop % 32 if step == 1 else first
    for start in range(0, rest if step == 1 else 0, 32):
        gaps = load(centred, start + length, 32) - load(centred, start, 32)
        widest = maximum(widest, gaps * sign)
    reach = largest(widest)
    for start in range(rest, stop, step):
        reach = max(reach, sign * (at(centred, start + length) - at(centred, start)))
    if reach + sums.margin < 0.0:
        return
    upper = bound(objective, objective.law, length, length, sign, reach + sums.margin)
    if upper < best[VALUE] or (upper == best[VALUE] and length > best[LENGTH]):
        return

    # The widest go first, so that the second round has a tight limit.
    needed, seen = reach, (math.nan, math.nan)
    for _ in range(2):
        for start in range(first, stop, step):
            if sign * (at(centred, start + length) - at(centred, start)) >= needed:
                total, excess = interval_sums(sums, sums.mean, start, start + length)
                if total != seen[0] or excess != seen[1]:
                    ratio = interval_llr(objective, length, total, excess)
                    offer(objective, best, start, length, ratio)
                if needed == reach:
                    break
                seen = total, excess
        needed = min(limit(objective, length, length, sign, best[VALUE]), reach) - sums.margin
        reach = math.inf


@entry
def direct_search(objective: Objective, sums: Sums, best: Floats, first: int, last: int) -> None:
    """Scan the allowed lengths from `first` to `last`."""
    for length in range(first, last + 1):
        if length_allowed(objective, length):
            for sign in (1.0, -1.0):
                scan_length(objective, sums, best, length, sign)
