"""The null statistic of short Gaussian series, by trying every interval in 16 series at once.

The widest sum of each length decides, so all penalties share the work.
"""

import math
from typing import Any

from linearq_cli.kernels.compile.entry import entry_for
from linearq_cli.kernels.compile.simd import (
    Floats,
    absolute,
    aligned,
    at,
    load,
    maximum,
    put,
    splat,
    sqrt,
    store,
)
from linearq_cli.kernels.draws.stream import Stream, locate
from linearq_cli.kernels.objective import Objective, effective_length, length_allowed
from linearq_cli.kernels.search.replicate import prepare, variant_of
from linearq_cli.model.intervals import DYAPAR
from linearq_cli.model.penalties import LOG, NONE

LANES = 16


def scan(
    objectives: tuple[Objective, ...], stream: Stream, first: int, plan: Any, out: Floats
) -> None:
    """Fill out[k, i] with the statistic of replication first + i under objective k.

    The objectives may differ only in their penalties.
    """
    room = aligned((stream.n + 1) * LANES), aligned(len(objectives) * LANES)
    entry_for(_scan, variant_of(stream, plan))(objectives, stream, first, plan, out, *room)


def _scan(
    objectives: Any, stream: Stream, first: int, plan: Any, out: Floats, sums: Floats, best: Floats
) -> None:
    n, (count, reps), shared = stream.n, out.shape, objectives[0]
    for done in range(0, reps, LANES):
        for lane in range(min(LANES, reps - done)):
            prepare(plan, stream, first, done + lane)
            locate(stream, 0)
            for position in range(n + 1):
                put(sums, position * LANES + lane, at(stream.centred, position))
        for which in range(count):
            store(best, which * LANES, splat(-math.inf, LANES))
        for length in range(shared.shortest, shared.longest + 1):
            if not length_allowed(shared, length):
                continue
            widest, gap = splat(0.0, LANES), length * LANES
            step = gap if shared.system == DYAPAR else LANES
            for i in range(0, (n + 1) * LANES - gap, step):
                widest = maximum(
                    absolute(load(sums, i + gap, LANES) - load(sums, i, LANES)), widest
                )
            ratio = widest * widest / (2.0 * effective_length(shared, length, length))
            for which in range(count):
                objective = objectives[which]
                local = ratio if objective.form in (LOG, NONE) else sqrt(2.0 * ratio)
                value = local - at(objective.table, length)
                store(best, which * LANES, maximum(value, load(best, which * LANES, LANES)))
        for which in range(count):
            for lane in range(min(LANES, reps - done)):
                out[which, done + lane] = at(best, which * LANES + lane)
