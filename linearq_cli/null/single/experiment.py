"""Simulating the null of a single threshold: each replication searches for one maximum."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from linearq_cli.core.arrays import Floats
from linearq_cli.core.intervals import ALL, ALL_INTERVALS, DYAPAR
from linearq_cli.core.penalties import Penalty
from linearq_cli.core.setting import Setting
from linearq_cli.null.estimates import refit
from linearq_cli.null.experiment import Experiment

SCANNED, RANKED = 400, 130_000  # the greatest n for those searches
TOGETHER = 3  # penalties that share one pass over the draws
_BATCH = 2**17  # observations drawn and fitted in one go


class SearchExperiment(Experiment):
    @property
    def streamed(self) -> bool:
        """Only the Gaussian searches can allow for estimates without holding the series."""
        gaussian = self.setting.family.kind == "location"
        return super().streamed and (gaussian or not self.setting.estimated)

    @property
    def search(self) -> str:
        """All the searches give the same value, so this is the quickest."""
        if self.setting.family.kind != "location" or self.n > RANKED:
            return "pruned"
        if self.n <= SCANNED:
            return "scan"
        return "pruned" if self.setting.intervals.system == DYAPAR else "ranked"

    @property
    def seconds(self) -> float:
        n, count, intervals = self.n, len(self.settings), self.setting.intervals
        if self.streamed:
            return self.slowdown * 1e-9 * (n * (2.0 + 0.7 * count) + count * 80 * n**0.5 + 300)
        per_observation = 45.0 if self.method == "hull" else 15.0
        if self.method == "direct" and intervals.system == ALL:
            per_observation = 50 + 0.15 * intervals.longest(n)
        return count * 1e-9 * (n * per_observation + self.slowdown * 50_000)

    def compile(self) -> None:
        n = RANKED + 1 if self.search == "pruned" else self.n
        least = 8 + len(self.setting.noise.correlations)
        plain = replace(self.setting, penalty=Penalty("none"), intervals=ALL_INTERVALS, nq=None)
        replace(self, n=n if self.streamed else least, settings=(plain,)).run(0, 1)

    def replicate(self, first: int, samples: Floats) -> None:
        (self._stream if self.streamed else self._store)(self.sampler(), first, samples)

    def searcher(self, sampler: Any, whole: bool = False) -> Callable[..., None]:
        """Return a function that streams the draws, and fills a row of samples for each setting.

        With `whole`, the stream keeps all the draws of a replication.
        """
        from linearq_cli.null.single.ranked import rank
        from linearq_cli.null.single.short import scan
        from linearq_cli.null.single.streamed import replicate
        from linearq_cli.scan.branch import build_search
        from linearq_cli.scan.draws.stream import build_stream
        from linearq_cli.scan.penalty_table import build_objective, dense_tables
        from linearq_cli.scan.pyramid import build_pyramid

        n, law, ranked = self.n, self.setting.family.law, self.search == "ranked"
        stream = build_stream(sampler, law, n, whole=whole or ranked)
        pyramid, kernel = build_pyramid(n, law, simulated=True), rank if ranked else replicate

        def search(settings: Sequence[Setting], first: int, plan: Any, out: Floats) -> None:
            objectives = [build_objective(setting, n) for setting in settings]
            if self.search == "scan":
                scan(_padded(objectives), stream, first, plan, out)
            else:
                searches = [build_search(o, pyramid, True, dense_tables(o)) for o in objectives]
                kernel(_padded(searches), pyramid, stream, first, plan, out)

        return search

    def _stream(self, sampler: Any, first: int, samples: Floats) -> None:
        from linearq_cli.null.single.streamed import Standardisers

        search = self.searcher(sampler)
        fits = Standardisers(*self.estimates(sampler, first, samples.shape[1]))
        for row in range(0, len(samples), TOGETHER):
            rows = slice(row, row + TOGETHER)
            search(self.settings[rows], first, fits, samples[rows])

    def _store(self, sampler: Any, first: int, samples: Floats) -> None:
        """Draw each series whole, and search it by the code that is used on data."""
        from linearq_cli.scan.draws.stream import draw_series
        from linearq_cli.scan.evaluator import Evaluator
        from linearq_cli.scan.penalty_table import build_objective

        n, batch = self.n, max(1, _BATCH // (self.n + 32))
        for setting, row in zip(self.settings, samples, strict=True):
            evaluate = Evaluator(build_objective(setting, n), n, self.method, setting.hull_is_exact)
            for done in range(0, row.size, batch):
                draws = draw_series(sampler, n, first + done, min(batch, row.size - done))
                pairs = zip(draws, refit(draws, setting), strict=True)
                row[done : done + batch] = [evaluate(*pair)[0] for pair in pairs]


def _padded(items: list[Any]) -> tuple[Any, ...]:
    """Repeat the items up to a fixed number, so that one compiled kernel serves."""
    return tuple((items * TOGETHER)[:TOGETHER])
