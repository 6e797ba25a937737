"""The null statistic of series of any length and family: stream draws through the pruned search."""

import math
from typing import Any, NamedTuple

from linearq_cli.core.arrays import Floats
from linearq_cli.null.single.tilt import Tilts, tilt
from linearq_cli.runtime.compile.entry import entry_for
from linearq_cli.runtime.compile.inner import by_type, inline
from linearq_cli.scan.branch import FLOOR, Search
from linearq_cli.scan.draws.stream import Stream, begin
from linearq_cli.scan.objective import LENGTH, VALUE
from linearq_cli.scan.pruned import search_all
from linearq_cli.scan.pyramid import Pyramid


class Standardisers(NamedTuple):
    """The estimated mean and sd by which each of a run of replications is standardised."""

    means: Floats
    sds: Floats


def _standardise(fits: Standardisers, stream: Stream, first: int, rep: int) -> None:
    """Begin a replication whose draws are standardised by its estimates."""
    begin(stream, first + rep, fits.means[rep], fits.sds[rep])


prepare = by_type({Standardisers: _standardise, Tilts: tilt}, merge=True)


def variant_of(stream: Stream, plan: Standardisers | Tilts) -> str:
    """Name the compiled variant that this sampler and this way of sampling need."""
    return type(stream.sampler).__name__ + "Tilts" * isinstance(plan, Tilts)


def replicate(
    searches: tuple[Search, ...],
    pyramid: Pyramid,
    stream: Stream,
    first: int,
    plan: Standardisers | Tilts,
    out: Floats,
) -> None:
    """Fill out[search, i] with replication first + i, for as many searches as it has rows."""
    entry_for(_replicate, variant_of(stream, plan))(searches, pyramid, stream, first, plan, out)


@inline
def _move_floor(search: Search) -> None:
    """Move a search's starting guess towards the 5% quantile of the statistics so far."""
    floor, value = search.best[FLOOR], search.best[VALUE]
    if floor == -math.inf:
        floor = value - 16 * search.step
    search.best[FLOOR] = floor + search.step * (0.05 if value >= floor else -0.95)


def _replicate(
    searches: Any, pyramid: Pyramid, stream: Stream, first: int, plan: Any, out: Floats
) -> None:
    """Search each replication in turn.

    A series that fits the ring buffer is cheap to search twice, so its search starts from a guess
    at the statistic. If no interval reaches that floor, it is repeated without one. The result is
    the same.
    """
    count, reps = out.shape
    resident = pyramid.n < len(stream.centred)
    for rep in range(reps):
        prepare(plan, stream, first, rep)
        for which in range(count):
            best = searches[which].best
            best[VALUE], best[LENGTH] = best[FLOOR], math.inf
        for _ in range(2):
            search_all(searches, count, pyramid, stream, not resident)
            missed = False
            for which in range(count):
                best = searches[which].best
                out[which, rep] = best[VALUE]
                if best[LENGTH] == math.inf:
                    best[VALUE], missed = -math.inf, True
            if not missed:
                break
        for which in range(count if resident else 0):
            _move_floor(searches[which])
