"""The plain values that define a multiscale statistic.

A `Setting` is all that the numerical code needs. What a command does with one depends on its
noise model, which is a subclass: see `models/base.py`.
"""

from dataclasses import dataclass, replace
from typing import Self

from linearq_cli.core.errors import InputError
from linearq_cli.core.families import GAUSS, NORMAL, Family
from linearq_cli.core.intervals import ALL, ALL_INTERVALS, Intervals
from linearq_cli.core.noise import INDEPENDENT, Noise
from linearq_cli.core.null_key import NullKey, optional_fields
from linearq_cli.core.numbers import parse_choice
from linearq_cli.core.options import Option
from linearq_cli.core.penalties import CUSTOM, NONE, SQRT_PENALTY, Penalty

METHODS = ("auto", "hull", "direct")


class Default(str):
    """The value of an option that the user left alone, which a model may therefore change."""


FAMILY, PENALTY, INTERVALS = Default("gauss"), Default("sqrt"), Default("all")


@dataclass(frozen=True)
class Setting:
    """The defaults give the statistic of the paper: standard normal noise, on all intervals."""

    family: Family = GAUSS
    penalty: Penalty = SQRT_PENALTY
    intervals: Intervals = ALL_INTERVALS
    nq: int | None = None  # replaces n in the penalty
    noise: Noise = INDEPENDENT
    estimated: frozenset[str] = frozenset()  # the parameters that each null replication fits anew

    def with_parameter(self, name: str, value: float, origin: str) -> Self:
        """Set a parameter of the family. `origin` says in an error where the value came from."""
        return replace(self, family=self.family.replace(name, value, origin))

    def with_sd(self, sd: float, origin: str = Option.sd) -> Self:
        return self.with_parameter("sd", sd, origin)

    def key(self, sampling: str = "plain") -> NullKey:
        """Name the null distribution of this setting's statistic, as simulated by `sampling`."""
        estimate, intervals = ",".join(sorted(self.estimated)) or "none", self.intervals
        options = optional_fields(
            noise=str(self.noise), estimate=estimate, sampling=sampling, weights=self.penalty.shares
        )
        names = str(self.family.null()), self.penalty.name, intervals.name
        return NullKey(*names, intervals.min_length, intervals.max_length, options, self.nq)

    def fields(self, with_tested: bool) -> dict[str, object]:
        """Describe the setting as output fields, with one for each parameter of the family."""
        parameters, null = dict(self.family.parameters), self.family.null()
        if not with_tested:
            tested = self.family.definition.tested
            del parameters[tested]
            null = Family(null.name, tuple(item for item in null.given if item[0] != tested))
        fields = {"family": str(null), "penalty": self.penalty.name}
        options = optional_fields(noise=str(self.noise), weights=self.penalty.shares)
        return {**fields, "intervals": self.intervals.name, **parameters, **dict(options)}

    def check(self, n: int) -> None:
        """Refuse a series length at which the statistic is undefined."""
        self.intervals.check(n)
        if self.penalty.weights:
            self.intervals.check_one_for_each_length(len(self.penalty.weights), n, Option.weights)
        robust = "sd" in self.estimated and self.family.kind == "location"
        if robust and n < (least := len(self.noise.correlations) + 3):
            raise InputError(
                f"an estimated sd needs at least {least} observations; raise {Option.n}"
            )
        if self.nq is not None and self.nq < n:
            raise InputError(
                f"{Option.nq(self.nq)} is below n = {n}; give {n} or more, or leave it out"
            )

    @property
    def hull_is_exact(self) -> bool:
        """Algorithm 1 is exact if the objective is quasiconvex, and every interval counts."""
        form = self.penalty.form
        quasiconvex = form == NONE or (form != CUSTOM and self.family.law.curve == NORMAL)
        return quasiconvex and self.intervals.system == ALL and self.noise == INDEPENDENT

    def check_method(self, method: str) -> str:
        """Return the name of the search method, unless it is unknown or would not be exact."""
        name = parse_choice(method, Option.method, METHODS)
        if name == "hull" and not self.hull_is_exact:
            raise InputError(
                f"{Option.method('hull')} is known to be exact only with {Option.intervals('all')} "
                "and independent noise, for gauss with a built-in penalty or any family with "
                f"{Option.penalty('none')}; use {Option.method('auto')}"
            )
        return name
