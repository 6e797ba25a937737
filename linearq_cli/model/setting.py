"""What defines a multiscale statistic, as one frozen value."""

from dataclasses import dataclass, replace

from linearq_cli.model.errors import InputError
from linearq_cli.model.families import NORMAL, Family
from linearq_cli.model.intervals import ALL, Intervals
from linearq_cli.model.listener import warn
from linearq_cli.model.noise import INDEPENDENT, Noise
from linearq_cli.model.numbers import parse_whole
from linearq_cli.model.parameters import parse_estimate
from linearq_cli.model.penalties import CUSTOM, NONE, WEIGHTS, Penalty, PenaltyFunction

METHODS = ("auto", "hull", "direct")


class Default(str):
    """An option that was left alone, so that another may change it."""


PENALTY, INTERVALS = Default("sqrt"), Default("all")


@dataclass(frozen=True)
class Setting:
    family: Family
    penalty: Penalty
    intervals: Intervals
    nq: int | None = None
    noise: Noise = INDEPENDENT
    # Of a null distribution only:
    estimated: frozenset[str] = frozenset()  # the parameters that each replication fits anew
    tails: bool = False  # whether it is simulated by importance sampling

    def __post_init__(self) -> None:
        if self.noise != INDEPENDENT and self.family.kind != "location":
            raise InputError(
                f"--noise {self.noise.name} is for gauss, not {self.family.name}; leave out "
                "--noise, or leave out --family to treat the values as measurements"
            )
        if self.dyadic and self.intervals.system == ALL:
            reason = "--penalty weights shares alpha among a few lengths"
            if self.unequal:
                reason = "--noise unequal is defined on dyadic intervals"
            raise InputError(f"{reason}; leave out --intervals all, or choose dyalen or dyapar")
        if self.by_length and self.nq is not None:
            raise InputError(
                "--nq is the n in a penalty, and --penalty weights has none; leave it out"
            )
        if self.unequal and "sd" in self.estimated:
            raise InputError(
                "--noise unequal has no one sd to estimate; leave sd out of --estimate"
            )

    def check_sd_is_free(self, estimated: bool = False) -> None:
        if self.learns and self.family.has("sd"):
            raise InputError("--noise auto learns the sd; leave out --sd, or name the noise too")
        if self.unequal and (estimated or self.family.has("sd")):
            raise InputError(
                "--noise unequal measures each interval against its own sd; leave out --sd"
            )

    @classmethod
    def parse(
        cls,
        family: str | Family = "gauss",
        penalty: str | PenaltyFunction | Penalty = PENALTY,
        intervals: str = INTERVALS,
        min_length: object = None,
        max_length: object = None,
        nq: object = None,
        noise: str | Noise | None = None,
        weights: object = None,
    ) -> "Setting":
        model = Noise.parse(noise)
        unequal = model.name == "unequal"
        if isinstance(penalty, Default) and (unequal or weights is not None):
            penalty = "weights"
        penalty = Penalty.parse(penalty)
        if isinstance(intervals, Default) and (unequal or penalty.form == WEIGHTS):
            intervals = "dyapar" if unequal else "dyalen"
        system = Intervals.parse(intervals, min_length, max_length)
        if unequal and system.max_length == 1:
            raise InputError("--noise unequal needs two values for a variance; raise --max-length")
        if unequal and penalty.form != WEIGHTS and system.shortest < 8:
            warn(
                "under --noise unequal the shortest intervals decide a single threshold, which "
                "then finds almost nothing; leave out --penalty, or add --min-length 8"
            )
        return cls(
            Family.parse(family),
            penalty if weights is None else penalty.weighted(weights),
            replace(system, min_length=max(system.min_length, 2)) if unequal else system,
            None if nq is None else parse_whole(nq, "--nq", 1, 10**18),
            model,
        )

    def unpenalised(self) -> "Setting":
        return replace(self, penalty=Penalty("none"))

    def with_sd(self, sd: float, option: str = "--sd") -> "Setting":
        return replace(self, family=self.family.replace("sd", sd, option))

    def null(self) -> "Setting":
        """This setting with the family in canonical form."""
        return replace(self, family=self.family.null())

    def simulated(self, estimate: object, sampling: object = "plain") -> "Setting":
        """The null setting, with --estimate and --sampling."""
        estimated = parse_estimate(self.family, estimate)
        if (name := str(sampling).strip().lower()) not in ("plain", "tails"):
            raise InputError(f"--sampling {sampling!r} is unknown; choose plain or tails")
        if name == "tails" and not self.may_tilt:
            raise InputError(
                "--sampling tails is for gauss with independent noise and a single threshold; "
                "leave it out, and raise --reps to 10 / alpha or more"
            )
        self.require_known_noise()
        return replace(self.null(), estimated=estimated, tails=name == "tails")

    def options(self) -> dict[str, object]:
        """The optional fields of this null's rows."""
        estimate = {"estimate": ",".join(sorted(self.estimated))} if self.estimated else {}
        sampling = {"sampling": "tails"} if self.tails else {}
        return self.noise.fields() | estimate | sampling | self.penalty.fields()

    def fields(self, with_tested: bool) -> dict[str, object]:
        """The setting as output fields, with one for each parameter of the family."""
        parameters, null = self.family.parameters, self.family.null()
        if not with_tested:
            tested = self.family.definition.tested
            del parameters[tested]
            null = Family(null.name, tuple(item for item in null.given if item[0] != tested))
        if self.unequal:
            del parameters["sd"]
        names = {
            "family": str(null),
            "penalty": self.penalty.name,
            "intervals": self.intervals.name,
        }
        return {**names, **parameters, **self.noise.fields(), **self.penalty.fields()}

    def check(self, n: int) -> None:
        """Refuse a series length at which the statistic is undefined."""
        if self.unequal and n < 2:
            raise InputError("--noise unequal needs at least 2 observations; leave it out")
        self.intervals.check(n)
        if self.penalty.weights:
            self.check_one_for_each_length(len(self.penalty.weights), n, "--weights")
        robust = "sd" in self.estimated and self.family.kind == "location"
        if robust and n < (least := len(self.noise.correlations) + 3):
            raise InputError(f"an estimated sd needs at least {least} observations; raise --n")
        if self.nq is not None and self.nq < n:
            raise InputError(f"--nq {self.nq} is below n = {n}; give {n} or more, or leave it out")

    def check_one_for_each_length(self, count: int, n: int, option: str) -> None:
        if count != len(lengths := self.intervals.lengths(n)):
            raise InputError(
                f"{option} has {count} number{'s' * (count != 1)}, but {n:,} observations have the "
                f"{len(lengths)} dyadic lengths from {lengths[0]} to {lengths[-1]}; give one for "
                "each, or fix the lengths with --min-length and --max-length"
            )

    def shares(self, n: int) -> list[float]:
        """Of alpha: one for each length that has a threshold of its own, or else just 1."""
        count = len(self.intervals.lengths(n)) if self.by_length else 1
        return list(self.penalty.weights) or [1 / count] * count

    def row_lengths(self, n: int) -> list[int | None]:
        """The field `length` of the rows that one level has."""
        return list(self.intervals.lengths(n)) if self.by_length else [None]

    @property
    def by_length(self) -> bool:
        """Whether each length has a threshold of its own."""
        return self.penalty.form == WEIGHTS

    @property
    def unequal(self) -> bool:
        return self.noise.name == "unequal"

    @property
    def dyadic(self) -> bool:
        """Whether the statistic is made from a maximum for each length of a dyadic system."""
        return self.by_length or self.unequal

    @property
    def learns(self) -> bool:
        return self.noise.name == "auto"

    @property
    def may_tilt(self) -> bool:
        """Whether --sampling tails applies."""
        return self.family.kind == "location" and self.noise == INDEPENDENT and not self.by_length

    def require_known_noise(self) -> None:
        if self.learns:
            raise InputError(
                "--noise auto learns from data, so only stat and segment take it; name the noise "
                "here, as in --noise ar:phi=0.6"
            )

    @property
    def hull_is_exact(self) -> bool:
        """Whether the objective is known to be quasiconvex, and every interval counts."""
        form = self.penalty.form
        quasiconvex = form == NONE or (form != CUSTOM and self.family.law.curve == NORMAL)
        return quasiconvex and self.intervals.system == ALL and self.noise == INDEPENDENT

    def check_method(self, method: str) -> str:
        name = str(method).strip().lower()
        if name not in METHODS:
            raise InputError(f"--method {method!r} is unknown; choose auto, hull or direct")
        if name == "hull" and not self.hull_is_exact:
            raise InputError(
                "--method hull is known to be exact only with --intervals all and independent "
                "noise, for gauss with a built-in penalty or any family with --penalty none; use "
                "--method auto"
            )
        return name
