"""The distribution families, and how each reduces to a likelihood curve of (length, sum)."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from linearq_cli.core.errors import InputError
from linearq_cli.core.numbers import parse_positive, parse_real, parse_whole, spell
from linearq_cli.core.options import Option

NORMAL, POISSON, BINOMIAL, NEGBIN, GAMMA = range(5)
MAX_COUNT = 2**53


class Law(NamedTuple):
    """The distribution of one observation's sufficient statistic, as the kernels see it."""

    curve: int
    mean: float
    size: float  # NORMAL: sd. BINOMIAL, NEGBIN: size. GAMMA: shape.


@dataclass(frozen=True)
class Definition:
    """What is fixed about a family: its parameters, the one that is tested, and its curve."""

    defaults: Mapping[str, float | None]  # None: the user must give it
    tested: str
    # "location" and "scale" data are standardised by the tested parameter. Counts are not,
    # which is why their null distribution depends on it.
    kind: str
    law: Callable[[Mapping[str, float]], Law]
    power: int = 1  # the sufficient statistic is the observation to this power
    unit: str | None = None  # the tested parameter is the mean divided by this parameter


DEFINITIONS = {
    "gauss": Definition(
        {"mean": 0, "sd": 1}, "mean", "location", lambda p: Law(NORMAL, 0, p["sd"])
    ),
    "gaussvar": Definition({"sd": 1}, "sd", "scale", lambda p: Law(GAMMA, 1, 0.5), power=2),
    "poisson": Definition({"mean": 1}, "mean", "count", lambda p: Law(POISSON, p["mean"], 1)),
    "binomial": Definition(
        {"size": 1, "prob": 0.5},
        "prob",
        "count",
        lambda p: Law(BINOMIAL, p["size"] * p["prob"], p["size"]),
        unit="size",
    ),
    "negbin": Definition(
        {"size": None, "mean": None}, "mean", "count", lambda p: Law(NEGBIN, p["mean"], p["size"])
    ),
    "exponential": Definition({"mean": 1}, "mean", "scale", lambda p: Law(GAMMA, 1, 1)),
    "gamma": Definition(
        {"shape": None, "mean": 1}, "mean", "scale", lambda p: Law(GAMMA, 1, p["shape"])
    ),
}


@dataclass(frozen=True)
class Family:
    """A family's name, with the parameters that were given."""

    name: str
    given: tuple[tuple[str, float], ...] = ()

    @classmethod
    def parse(cls, spec: "str | Family") -> "Family":
        """Read `name` or `name:key=value:key=value`."""
        if isinstance(spec, Family):
            return spec
        name, *fields = (part.strip() for part in str(spec).lower().split(":"))
        if name not in DEFINITIONS:
            raise InputError(
                f"{Option.family.quoted(name)} is unknown; choose from {', '.join(DEFINITIONS)}, "
                "with parameters after colons, as in binomial:size=10:prob=0.3"
            )
        family = _AT_DEFAULTS[name]
        for field in fields:
            key, equals, value = (part.strip() for part in field.partition("="))
            if not equals or family.has(key):
                raise InputError(f"{Option.family(spec)}: give each parameter once, as name=value")
            family = family.replace(key, value, f"{key} in {Option.family(name)}")
        return family

    @property
    def definition(self) -> Definition:
        return DEFINITIONS[self.name]

    @property
    def kind(self) -> str:
        return self.definition.kind

    def has(self, key: str) -> bool:
        return key in dict(self.given)

    def require(self, key: str, option: str) -> None:
        """Refuse an option that sets a parameter which this family does not have."""
        if key not in self.definition.defaults:
            raise InputError(
                f"{option}: {self.name} has no parameter {key!r}; "
                f"it takes {' and '.join(self.definition.defaults)}"
            )

    def replace(self, key: str, value: object, option: str) -> "Family":
        """Return this family with one parameter set. `option` names the value in an error."""
        self.require(key, option)
        signed = key == "mean" and self.kind == "location"
        if signed:
            number = parse_real(value, option)
        elif key == self.definition.unit:
            number = float(parse_whole(value, option, 1, MAX_COUNT))
        else:
            number = parse_positive(value, option)
        if key == "prob" and number >= 1:
            raise InputError(f"{option} must lie strictly between 0 and 1, not {value}")
        most = 1e100 if self.kind == "count" or key == "shape" else 1e290
        if not (signed or 1 / most <= number <= most):
            raise InputError(f"{option} must lie between {1 / most:g} and {most:g}, not {value}")
        return Family(self.name, tuple(sorted({**dict(self.given), key: number}.items())))

    def check_complete(self) -> None:
        """Refuse a family that lacks a parameter for which there is no default."""
        _ = self.parameters

    @cached_property
    def parameters(self) -> Mapping[str, float]:
        """The value of every parameter, defaults included."""
        values = {**self.definition.defaults, **dict(self.given)}
        if missing := [key for key, value in values.items() if value is None]:
            example = "".join(f":{key}={spell(values[key] or 2)}" for key in values)
            raise InputError(
                f"{Option.family(self.name)} needs {' and '.join(missing)}, as in "
                f"{self.name}{example}"
            )
        return {key: float(value) for key, value in values.items() if value is not None}

    @cached_property
    def law(self) -> Law:
        return self.law_at(self.tested_value)

    @property
    def tested_value(self) -> float:
        return self.parameters[self.definition.tested]

    @property
    def trials(self) -> float:
        """The factor from the tested parameter to the data's unit: a binomial's size, or else 1."""
        return self.parameters[unit] if (unit := self.definition.unit) else 1.0

    def law_at(self, value: float) -> Law:
        """Return the law at a value of the tested parameter, even one on the edge of its range."""
        curve, mean, size = self.definition.law({**self.parameters, self.definition.tested: value})
        return Law(curve, float(mean), float(size))

    def with_placeholder(self) -> "Family":
        """Give the tested parameter some valid value, for when the data will decide it."""
        return self.replace(self.definition.tested, 0.5, self.definition.tested)

    def null(self) -> "Family":
        """Keep just the parameters that the null distribution of the statistic depends on."""
        keep = dict(self.parameters)
        if self.kind == "location":
            keep = {}
        elif self.kind == "scale":
            del keep[self.definition.tested]
        return Family(self.name, tuple(sorted(keep.items())))

    def __str__(self) -> str:
        given = dict(self.given)
        keys = [key for key in self.definition.defaults if key in given]
        return self.name + "".join(f":{key}={spell(given[key])}" for key in keys)


_AT_DEFAULTS = {name: Family(name) for name in DEFINITIONS}  # shared, with what they have cached
GAUSS = _AT_DEFAULTS["gauss"]
