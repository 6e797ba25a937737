"""What `--sampling split` accepts, and its experiment."""

import math
import zlib
from collections.abc import Hashable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.core.errors import InputError
from linearq_cli.core.intervals import ALL
from linearq_cli.core.options import Option
from linearq_cli.core.penalties import CUSTOM, SQRT
from linearq_cli.core.setting import Setting
from linearq_cli.null.experiment import PROCESS_BYTES, Experiment
from linearq_cli.null.model import NullModel
from linearq_cli.null.quantiles import Sample
from linearq_cli.null.sampling.plain import PLAIN, Plain
from linearq_cli.null.sampling.split import laws
from linearq_cli.null.sampling.split.sample import Product
from linearq_cli.null.threshold_kinds.single import SINGLE

LEAST_N = 100_000  # a shorter series is quick to draw whole, which is exact
MOST_DRAWN = 10**7  # a longer one takes too long
_MOST_PARTS, _FEWEST_PARTS = 64, 8
_EVENTS = (
    30.0  # that a long interval must hold, or independent values, for its total to be Gaussian
)
_ROUGHEST, _SMOOTHEST = 0.1, 40.0  # long-run variances
_BATCH = 125  # replications that share a generator
_SPLIT = Option.sampling("split")


class Split(Plain):
    """A quantile needs as many replications as a plain one, so the same warnings serve."""

    name = source = "split"

    def obstacle(self, model: NullModel) -> str | None:
        """Name the option that rules this way of sampling out, if any does."""
        obstacles = {
            Option.noise(model.noise.name): not model.splits,
            Option.penalty(model.penalty.name): model.penalty.form == CUSTOM
            or model.threshold_kind != SINGLE,
            Option.intervals(model.intervals.name): model.intervals.system != ALL,
            Option.min_length: model.intervals.min_length > 1,
            Option.max_length: model.intervals.max_length is not None,
            Option.nq: model.nq is not None,
        }
        return next((option for option, applies in obstacles.items() if applies), None)

    def serves(self, null: NullModel, n: int) -> bool:
        """Tell whether it accepts this null, and would be quicker than drawing the series."""
        return self.obstacle(null) is None and long_parts(null, n) > 0

    def check(self, model: NullModel) -> None:
        if option := self.obstacle(model):
            raise InputError(f"{_SPLIT} does not go with {option}; leave out one of them")

    def check_levels(self, null: NullModel, n: int, alphas: Sequence[float]) -> None:
        if n > MOST_DRAWN and not long_parts(null, n):
            cause = (
                Option.noise(null.noise) if null.noise.correlated else Option.family(null.family)
            )
            raise InputError(
                f"{_SPLIT} is not accurate for {cause} at this n, as sums are too far from those "
                f"of independent Gaussian values; leave out {Option.sampling}"
            )

    def experiment(
        self, n: int, seed: int, nulls: Sequence[NullModel], method: str = "auto"
    ) -> Experiment:
        if method != "auto":
            raise InputError(f"{_SPLIT} has its own search; leave out {Option.method}")
        if all(long_parts(null, n) for null in nulls):
            return SplitExperiment(n, seed, tuple(nulls))
        self.check_levels(min(nulls, key=lambda null: long_parts(null, n)), n, [])
        return PLAIN.experiment(n, seed, nulls)

    def shown(self, null: NullModel, n: int, rows: Floats) -> tuple[Floats, Floats | None]:
        sample = self.sample(null, n, rows)
        return sample.statistics(rows.shape[1])[None] if isinstance(sample, Product) else rows, None

    def sample(self, null: NullModel, n: int, rows: Floats) -> Sample:
        if len(rows) == 1:
            return PLAIN.sample(null, n, rows)
        return Product(null.penalty.form, long_parts(null, n), *rows)


SPLIT = Split()


def long_parts(null: Setting, n: int) -> int:
    """Return the series' length over the shortest long interval's, or 0 if it cannot split."""
    law, memory = laws.rarer_side(null.family.law), null.noise.long_run
    if n < LEAST_N or memory < _ROUGHEST or (memory > _SMOOTHEST and null.penalty.form != SQRT):
        return 0
    worth = n * min(laws.events(law, law.mean), 1 / max(memory, len(null.noise.correlations), 1))
    if worth < _FEWEST_PARTS * _EVENTS or ("sd" in null.estimated and n < LEAST_N * memory / 20):
        return 0
    return min(2 ** int(math.log2(worth / _EVENTS)), _MOST_PARTS)


class SplitExperiment(Experiment):
    """Each setting has three rows: the long intervals' maxima, peaks, and their weights.

    The draws are NumPy's, so its next version could give other samples of the same distribution.
    """

    sampling = SPLIT.name
    search = "split"

    @property
    def widths(self) -> list[int]:
        return [3] * len(self.settings)

    @property
    def seconds(self) -> float:
        return 1e-4 * len(self.settings)

    @property
    def memory(self) -> int:
        return PROCESS_BYTES

    @property
    def code(self) -> Hashable:
        return type(self)

    def check(self) -> None:
        """The way of sampling has checked all, and draws nothing that a sampler could refuse."""

    def compile(self) -> None:
        """It runs in NumPy alone."""

    def replicate(self, first: int, samples: Floats) -> None:
        count = samples.shape[1]
        batches = range(first // _BATCH, (first + count - 1) // _BATCH + 1)
        for setting, rows in zip(self.settings, np.split(samples, len(self.settings)), strict=True):
            (long, short), drawn = _intervals(setting, self.n), []
            key = zlib.crc32(str(setting.family).encode())
            for batch in batches:
                rng = np.random.default_rng([self.seed, key, self.n, batch])
                drawn.append([long.draw(rng, _BATCH), *short.draw(rng, _BATCH)])
            rows[:] = np.concatenate(drawn, axis=1)[:, first % _BATCH :][:, :count]


@lru_cache(maxsize=8)
def _intervals(null: Setting, n: int) -> tuple[Any, Any]:
    from linearq_cli.null.sampling.split.long import LongIntervals
    from linearq_cli.null.sampling.split.short import ShortIntervals

    parts = long_parts(null, n)
    return LongIntervals(null, n, parts), ShortIntervals(null, n, parts)
