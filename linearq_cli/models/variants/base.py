"""What the variants share. Each has an option of its own, and all are for independent noise."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.errors import InputError
from linearq_cli.core.families import Family
from linearq_cli.core.intervals import ALL_INTERVALS
from linearq_cli.core.messages import command
from linearq_cli.core.noise import INDEPENDENT
from linearq_cli.core.options import Option
from linearq_cli.core.penalties import SQRT_PENALTY
from linearq_cli.models.independent import Independent
from linearq_cli.null.threshold_kinds.single import SINGLE
from linearq_cli.scan.maximum import Maximum

_LENIENT = 1.0  # a threshold at about the 10% level


@dataclass(frozen=True)
class Variant(Independent):
    option: ClassVar[Option]
    family_name: ClassVar[str] = "gauss"  # which the option implies

    @classmethod
    def arguments(cls, value: object) -> dict[str, Any]:
        """Read the option's value, as the keywords that make the model."""
        return {}

    def accepted(self) -> Self:
        if self.noise != INDEPENDENT:
            raise InputError(
                f"{self.option} is for independent noise here; leave out {Option.noise}, or use "
                f"{command('detect')}, which learns the noise"
            )
        if self.family.name != self.family_name:
            raise InputError(
                f"{self.option} does not go with {Option.family(self.family.name)}; leave out "
                f"{Option.family}"
            )
        return self

    def check_steps_of_mean(self, option: str) -> None:
        raise InputError(f"{option} does not go with {self.option}; leave out one of them")

    def estimates(self, given: Family, asked: frozenset[str]) -> frozenset[str]:
        """The tested parameter has no default that the user could have meant."""
        tested = given.definition.tested
        return asked if given.has(tested) else asked | {tested}

    def excerpt(self, y: Floats, maximum: Maximum) -> Floats:
        """The model knows each row's time or size, so it needs all of them."""
        return y

    def plain(self, family: Family) -> Independent:
        """Return the model of equal rows from `family`, with these intervals and this penalty."""
        scales = self.penalty, self.intervals, self.nq
        return Independent(family, *scales, threshold_kind=self.threshold_kind)

    def rough_ends(self, y: Floats) -> Ints:
        """Cut a series that was only tested into stretches of one level, to check the model by."""
        usual = replace(
            self, penalty=SQRT_PENALTY, intervals=ALL_INTERVALS, nq=None, threshold_kind=SINGLE
        )
        return usual.fit(y, np.array([_LENIENT])).steps.ends

    def _refuse_methods(self, method: str) -> str:
        if (name := super().check_method(method)) != "auto":
            raise InputError(f"{self.option} has one search; leave out {Option.method}")
        return name
