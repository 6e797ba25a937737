"""What defines a multiscale statistic, as one frozen value."""

from dataclasses import dataclass, replace

from linearq_cli.model.errors import InputError
from linearq_cli.model.families import NORMAL, Family
from linearq_cli.model.intervals import ALL, Intervals
from linearq_cli.model.noise import INDEPENDENT, Noise
from linearq_cli.model.numbers import parse_whole
from linearq_cli.model.parameters import parse_estimate
from linearq_cli.model.penalties import CUSTOM, NONE, Penalty, PenaltyFunction

METHODS = ("auto", "hull", "direct")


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

    def check_sd_is_free(self) -> None:
        if self.learns and self.family.has("sd"):
            raise InputError("--noise auto learns the sd; leave out --sd, or name the noise too")

    @classmethod
    def parse(
        cls,
        family: str | Family = "gauss",
        penalty: str | PenaltyFunction = "sqrt",
        intervals: str = "all",
        min_length: object = None,
        max_length: object = None,
        nq: object = None,
        noise: str | Noise | None = None,
    ) -> "Setting":
        return cls(
            Family.parse(family),
            Penalty.parse(penalty),
            Intervals.parse(intervals, min_length, max_length),
            None if nq is None else parse_whole(nq, "--nq", 1, 10**18),
            Noise.parse(noise),
        )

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
                "--sampling tails is for gauss with independent noise; leave it out, and raise "
                "--reps to 10 / alpha or more"
            )
        self.require_known_noise()
        return replace(self.null(), estimated=estimated, tails=name == "tails")

    def options(self) -> dict[str, object]:
        """The optional fields of this null's rows."""
        estimate = {"estimate": ",".join(sorted(self.estimated))} if self.estimated else {}
        return self.noise.fields() | estimate | ({"sampling": "tails"} if self.tails else {})

    def fields(self, with_tested: bool) -> dict[str, object]:
        """The setting as output fields, with one for each parameter of the family."""
        parameters, null = self.family.parameters, self.family.null()
        if not with_tested:
            tested = self.family.definition.tested
            del parameters[tested]
            null = Family(null.name, tuple(item for item in null.given if item[0] != tested))
        names = {
            "family": str(null),
            "penalty": self.penalty.name,
            "intervals": self.intervals.name,
        }
        return {**names, **parameters, **self.noise.fields()}

    def check(self, n: int) -> None:
        """Refuse a series length at which the statistic is undefined."""
        self.intervals.check(n)
        robust = "sd" in self.estimated and self.family.kind == "location"
        if robust and n < (least := len(self.noise.correlations) + 3):
            raise InputError(f"an estimated sd needs at least {least} observations; raise --n")
        if self.nq is not None and self.nq < n:
            raise InputError(f"--nq {self.nq} is below n = {n}; give {n} or more, or leave it out")

    @property
    def learns(self) -> bool:
        return self.noise.name == "auto"

    @property
    def may_tilt(self) -> bool:
        """Whether --sampling tails applies."""
        return self.family.kind == "location" and self.noise == INDEPENDENT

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
