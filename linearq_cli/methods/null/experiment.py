"""One set of null draws, the statistics to compute from it, and what that costs."""

import hashlib
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property

from linearq_cli.methods.noise.correlation import moving_average
from linearq_cli.methods.null.sampler_choice import check_drawable
from linearq_cli.methods.observations import Floats
from linearq_cli.methods.search.user_penalty import confirm_digests, digests, penalty_values
from linearq_cli.model.errors import InputError
from linearq_cli.model.families import GAMMA, NORMAL, Family
from linearq_cli.model.intervals import ALL, DYALEN, DYAPAR, Intervals
from linearq_cli.model.noise import INDEPENDENT, Noise
from linearq_cli.model.penalties import CUSTOM, Penalty
from linearq_cli.model.setting import Setting
from linearq_cli.version import STREAM_VERSION

PROCESS_BYTES = 200_000_000  # Python with NumPy and Numba loaded
SCANNED, RANKED = 160, 130_000  # the greatest n for those searches
HELD_WHOLE = 2**22  # up to this n, sliding dyadic windows hold their series, and draw it only once


@dataclass(frozen=True)
class Experiment:
    n: int
    seed: int
    settings: tuple[Setting, ...]  # null settings that differ only in the penalty
    method: str = "auto"
    stream_version: int = STREAM_VERSION  # the caller's, for a remote worker to check

    @property
    def family(self) -> Family:
        return self.settings[0].family

    @property
    def noise(self) -> Noise:
        return self.settings[0].noise

    @property
    def estimated(self) -> frozenset[str]:
        return self.settings[0].estimated

    @property
    def tails(self) -> bool:
        return self.settings[0].tails

    @cached_property
    def weights(self) -> tuple[float, ...]:
        """Of the noise's moving average. `check` finds them, so that all workers get the same."""
        return moving_average(self.noise) if self.noise.correlations else ()

    @property
    def streamed(self) -> bool:
        """Whether a replication can do without holding its series."""
        own_estimates = self.family.kind == "location" or self.settings[0].dyadic
        return self.method == "auto" and (own_estimates or not self.estimated)

    @property
    def search(self) -> str:
        """The quickest search of a streamed replication. All give the same value."""
        if self.settings[0].dyadic:
            return self.settings[0].intervals.name + " unequal" * self.settings[0].unequal
        if self.family.kind != "location" or self.n > RANKED:
            return "pruned"
        if self.n <= SCANNED:
            return "scan"
        return "pruned" if self.settings[0].intervals.system == DYAPAR else "ranked"

    @property
    def width(self) -> int:
        return sum(self.widths)

    @property
    def widths(self) -> list[int]:
        """The rows of samples that each setting has."""
        return [len(setting.row_lengths(self.n)) + self.tails for setting in self.settings]

    @property
    def code(self) -> Hashable:
        return (
            self.family,
            self.noise.correlated,
            self.streamed,
            self.search,
            self.estimated,
            self.tails,
        )

    def evidence(self) -> dict[int, float]:
        return digests(self.settings, self.n)

    def confirm(self, evidence: dict[int, float]) -> None:
        confirm_digests(self.settings, self.n, evidence)

    def compile(self) -> None:
        if (setting := self.settings[0]).dyadic:
            small = replace(setting, penalty=Penalty("weights"), nq=None)
            small = replace(small, intervals=Intervals(setting.intervals.name, 2))
            replace(self, n=8 + len(self.noise.correlations), settings=(small,)).run(0, 1)
            return
        n = {"scan": self.n, "ranked": self.n}.get(self.search, RANKED + 1)
        plain = replace(self.settings[0], penalty=Penalty("none"), intervals=Intervals(), nq=None)
        replace(
            self, n=n if self.streamed else 8 + len(self.noise.correlations), settings=(plain,)
        ).run(0, 1)

    def run(self, first: int, count: int) -> tuple[Floats, float]:
        from linearq_cli.methods.null.replications import run_chunk

        return run_chunk(self, first, count)

    def check(self) -> None:
        """Raise now whatever a worker would raise later."""
        check_drawable(self.family)
        self.settings[0].require_known_noise()
        _ = self.weights
        if self.tails and self.method != "auto":
            raise InputError("--sampling tails has its own search; leave out --method")
        for setting in self.settings:
            setting.check(self.n)
            setting.check_method(self.method)
            if setting.penalty.form == CUSTOM:
                penalty_values(setting, self.n, most=4096)

    def fingerprint(self, setting: Setting) -> str:
        """Names one setting's samples: it changes whenever they would."""
        intervals = setting.intervals
        parts = [self.stream_version, self.seed, self.n, str(setting.family), setting.penalty.name]
        parts += [intervals.name, intervals.shortest, intervals.longest(self.n)]
        parts += [setting.nq or self.n, sorted(self.estimated), *setting.noise.fields().values()]
        parts += ["tails"] * self.tails
        digest = hashlib.sha256(repr(parts).encode())
        if setting.penalty.form == CUSTOM:
            digest.update(penalty_values(setting, self.n, most=2**20).tobytes())
        return digest.hexdigest()[:32]

    @property
    def seconds(self) -> float:
        """A rough time for one replication on one core. It only plans the work."""
        n, count = self.n, len(self.settings)
        slowdown = {NORMAL: 1.0, GAMMA: 2.2}.get(self.family.law.curve, 1.3)
        slowdown += 0.4 * self.noise.correlated + 0.03 * len(self.noise.correlations)
        slowdown += 0.7 * bool(self.estimated)
        slowdown *= 4 * count if self.tails else 1
        if self.settings[0].dyadic:
            sliding = self.settings[0].intervals.system == DYALEN
            per_level = 0.7 * self.settings[0].unequal if self.streamed else 6.0
            per_observation = 2.0 + sliding * (1.0 + per_level * n.bit_length())
            return slowdown * 1e-9 * (n * per_observation + (1000 if self.streamed else 200_000))
        if self.streamed:
            return slowdown * 1e-9 * (n * (2.0 + 0.7 * count) + count * 80 * n**0.5 + 300)
        per_observation = 45.0 if self.method == "hull" else 15.0
        if self.method == "direct" and self.settings[0].intervals.system == ALL:
            per_observation = 50 + 0.15 * self.settings[0].intervals.longest(n)
        return count * 1e-9 * (n * per_observation + slowdown * 50_000)

    @property
    def memory(self) -> int:
        """The bytes that a worker needs."""
        per_observation = 1.1 + 8 * self.tails + len(self.noise.correlations) / 256
        if self.settings[0].dyadic and self.settings[0].intervals.system == DYALEN:
            per_observation += 16 if self.settings[0].unequal or self.n <= HELD_WHOLE else 0
        if not self.streamed:
            per_observation += 64 + 16 * (self.family.law.curve == GAMMA)
        custom = [s.intervals.longest(self.n) for s in self.settings if s.penalty.form == CUSTOM]
        tabled = sum(custom) + min(self.noise.memory, self.n) * len(self.settings)
        return PROCESS_BYTES + int(self.n * per_observation) + 64 * tabled

    def __str__(self) -> str:
        return f"{self.family}, {f'{self.noise}, ' * (self.noise != INDEPENDENT)}n = {self.n:,}"
