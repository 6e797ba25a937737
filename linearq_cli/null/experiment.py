"""An experiment: one set of null draws, the statistics to compute from it, and what that costs.

This class has all that does not depend on how the statistics are computed. Its subclasses are in
`search.py` and `dyadic.py`, and with the models that need their own. They import compiled code
only when they run, so that planning an experiment stays quick.
"""

import time
from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.core.correlation import moving_average
from linearq_cli.core.errors import LinearqError
from linearq_cli.core.families import GAMMA, NORMAL
from linearq_cli.core.null_key import optional_fields
from linearq_cli.core.penalties import CUSTOM
from linearq_cli.core.setting import Setting
from linearq_cli.null.sd import difference_of, robust_sd
from linearq_cli.scan.draws.sampler_choice import build_sampler, check_drawable
from linearq_cli.scan.user_penalty import confirm_digests, digests, penalty_values
from linearq_cli.version import STREAM_VERSION

PROCESS_BYTES = 200_000_000  # Python with NumPy and Numba loaded


@dataclass(frozen=True)
class Experiment(ABC):
    """Replication i depends only on the seed, the null, n and i, so any process can run it."""

    n: int
    seed: int
    settings: tuple[Setting, ...]  # nulls that differ only in the penalty, and so share their draws
    method: str = "auto"
    stream_version: int = STREAM_VERSION  # the caller's, for a remote worker to check

    sampling: ClassVar[str] = "plain"

    @abstractmethod
    def replicate(self, first: int, samples: Floats) -> None:
        """Fill each column of `samples` with one replication, starting from number `first`."""

    @abstractmethod
    def compile(self) -> None:
        """Run a small experiment that needs the same kernels, to put them in the cache."""

    @property
    @abstractmethod
    def search(self) -> str:
        """The name of the kernel that searches a streamed replication."""

    @property
    @abstractmethod
    def seconds(self) -> float:
        """A rough time for one replication on one core. It only serves to plan the work."""

    @property
    def setting(self) -> Setting:
        """The first setting stands for all of them, in everything but the penalty."""
        return self.settings[0]

    @property
    def streamed(self) -> bool:
        """A streamed replication is searched as it is drawn, and never holds its series."""
        return self.method == "auto"

    @property
    def widths(self) -> list[int]:
        """The number of rows of samples that each setting has."""
        return [1] * len(self.settings)

    @property
    def width(self) -> int:
        return sum(self.widths)

    @property
    def code(self) -> Hashable:
        """Two experiments have the same code if they run the same compiled kernels."""
        setting, way = self.setting, (type(self), self.streamed, self.search)
        return *way, setting.family, setting.noise.correlated, setting.estimated

    @cached_property
    def noise_filter(self) -> tuple[float, ...]:
        """The weights of a moving average. `check` finds them, so all workers get the same."""
        return moving_average(self.setting.noise)

    def evidence(self) -> dict[int, float]:
        return digests(self.settings, self.n)

    def confirm(self, evidence: dict[int, float]) -> None:
        confirm_digests(self.settings, self.n, evidence)

    def check(self) -> None:
        """Raise now whatever a worker would raise later."""
        check_drawable(self.setting.family)
        _ = self.noise_filter
        for setting in self.settings:
            setting.check(self.n)
            setting.check_method(self.method)
            if setting.penalty.form == CUSTOM:
                penalty_values(setting, self.n, most=4096)

    def fingerprint(self, setting: Setting) -> str:
        """Name one setting's samples. A user's penalty can be edited, so its values count."""
        custom = setting.penalty.form == CUSTOM
        values = penalty_values(setting, self.n, most=2**20).tobytes() if custom else b""
        key = setting.key(self.sampling)
        return key.fingerprint(self.n, self.seed, self.stream_version, values)

    def run(self, first: int, count: int) -> tuple[Floats, float]:
        """Return `count` replications from number `first` on, and the seconds that they took."""
        if self.stream_version != STREAM_VERSION:
            raise LinearqError(
                "a worker draws other random numbers; install this linearq on every worker"
            )
        began, samples = time.perf_counter(), np.empty((self.width, count))
        self.replicate(first, samples)
        return samples, time.perf_counter() - began

    def sampler(self) -> Any:
        family, noise = self.setting.family, self.setting.noise
        return build_sampler(family, self.n, self.seed, noise, self.noise_filter)

    def estimates(self, sampler: Any, first: int, count: int) -> Floats:
        """Return the mean and the sd that each replication is standardised by, as two rows."""
        fits, estimated = np.repeat([[0.0], [1.0]], count, axis=1), self.setting.estimated
        if not estimated:
            return fits
        from linearq_cli.null.streamed_estimates import build_quartiles, estimate
        from linearq_cli.scan.draws.stream import draw_series

        n, noise, tested = self.n, self.setting.noise, self.setting.family.definition.tested
        lag, unit = difference_of(noise)
        quartiles = build_quartiles(n, lag if estimated - {tested} else 0, unit)
        estimate(sampler, quartiles, first, *fits)
        for rep in np.flatnonzero(np.isnan(fits[1])).tolist():  # under very strong correlation
            fits[1, rep] = robust_sd(draw_series(sampler, n, first + rep, 1)[0], noise)
        fits[0] *= tested in estimated
        return fits

    @property
    def slowdown(self) -> float:
        """A replication takes this many times as long as one of standard normal noise."""
        setting = self.setting
        slowdown = {NORMAL: 1.0, GAMMA: 2.2}.get(setting.family.law.curve, 1.3)
        slowdown += 0.4 * setting.noise.correlated + 0.03 * len(setting.noise.correlations)
        return slowdown + 0.7 * bool(setting.estimated)

    @property
    def bytes_per_observation(self) -> float:
        stored = 0 if self.streamed else 64 + 16 * (self.setting.family.law.curve == GAMMA)
        return 1.1 + len(self.setting.noise.correlations) / 256 + stored

    @property
    def memory(self) -> int:
        """The number of bytes that a worker needs."""
        custom = [s.intervals.longest(self.n) for s in self.settings if s.penalty.form == CUSTOM]
        tabled = sum(custom) + min(self.setting.noise.memory, self.n) * len(self.settings)
        return PROCESS_BYTES + int(self.n * self.bytes_per_observation) + 64 * tabled

    def __str__(self) -> str:
        noise = dict(optional_fields(noise=str(self.setting.noise))).values()
        return ", ".join([str(self.setting.family), *noise, f"n = {self.n:,}"])
