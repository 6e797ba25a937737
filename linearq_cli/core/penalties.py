"""The scale penalties: the three of stepR (Pein, Hotz and Sieling), a user's function, or none."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from linearq_cli.core.errors import InputError
from linearq_cli.core.numbers import parse_positive, split_list
from linearq_cli.core.options import Option
from linearq_cli.core.user_modules import import_users_module

SQRT, LOG, NONE, CUSTOM = range(4)
# "weights" leaves the likelihood ratios as they are, and gives each length its own threshold.
FORMS = {"sqrt": SQRT, "log": LOG, "none": NONE, "weights": NONE}

PenaltyFunction = Callable[[Any, int], Any]


@dataclass(frozen=True)
class Penalty:
    """A penalty by name. Naming a user's function does not import it; `load` does."""

    name: str
    function: PenaltyFunction | None = None
    weights: tuple[float, ...] = ()  # each length's share of alpha; equal unless given

    @classmethod
    def parse(cls, spec: "str | PenaltyFunction | Penalty") -> "Penalty":
        if isinstance(spec, Penalty):
            return spec
        if callable(spec):
            return cls(f"{spec.__module__}:{getattr(spec, '__qualname__', 'callable')}", spec)
        name = str(spec).strip()
        if name.lower() in FORMS:
            return cls(name.lower())
        module, _, function = name.partition(":")
        if not all(part.isidentifier() for part in [*module.split("."), function]):
            raise InputError(
                f"{Option.penalty.quoted(name)} is unknown; choose sqrt, log, none, weights or "
                "module:function"
            )
        return cls(name)

    @property
    def form(self) -> int:
        return FORMS.get(self.name, CUSTOM)

    @property
    def takes_weights(self) -> bool:
        return self.name == "weights"

    def weighted(self, given: object) -> "Penalty":
        """Return this penalty with the user's weights, scaled to sum to 1."""
        if not self.takes_weights:
            raise InputError(
                f"{Option.weights} goes with {Option.penalty('weights')}, not {self.name}; leave "
                "out one of them"
            )
        parts = split_list(given, Option.weights)
        weights = [parse_positive(part, f"each of {Option.weights}") for part in parts]
        weights = [weight / max(weights) for weight in weights]
        if min(weights) < 1e-100:
            raise InputError(
                f"{Option.weights} are too unequal; leave out lengths with {Option.min_length}"
            )
        return replace(self, weights=tuple(weight / math.fsum(weights) for weight in weights))

    @property
    def shares(self) -> str:
        """The weights as the output field `weights` lists them."""
        shares = [f"{weight:.12g}" for weight in self.weights]
        return ",".join(shares) if len(set(shares)) > 1 else "equal"

    def load(self) -> PenaltyFunction:
        """Import the user's function, from Python's path or else the current folder."""
        if self.function is not None:
            return self.function
        module, _, name = self.name.partition(":")
        try:
            return getattr(import_users_module(module), name)
        except (Exception, SystemExit) as error:
            raise InputError(
                f"{Option.penalty(self.name)} cannot be loaded ({type(error).__name__}: {error}); "
                f"define {name}(length, n) in {module}.py, in this folder or on PYTHONPATH"
            ) from error


SQRT_PENALTY = Penalty("sqrt")
