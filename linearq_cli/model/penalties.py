"""Scale penalties: stepR's three, a user's own function, and a threshold for each length."""

import math
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any

from linearq_cli.model.errors import InputError
from linearq_cli.model.numbers import parse_positive, split_list

SQRT, LOG, NONE, CUSTOM, WEIGHTS = range(5)
FORMS = {"sqrt": SQRT, "log": LOG, "none": NONE, "weights": WEIGHTS}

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
                f"--penalty {name!r} is unknown; choose sqrt, log, none, weights or module:function"
            )
        return cls(name)

    @property
    def form(self) -> int:
        return FORMS.get(self.name, CUSTOM)

    def weighted(self, given: object) -> "Penalty":
        if self.form != WEIGHTS:
            raise InputError(
                f"--weights goes with --penalty weights, not {self.name}; leave out one of them"
            )
        weights = [parse_positive(w, "each of --weights") for w in split_list(given, "--weights")]
        weights = [weight / max(weights) for weight in weights]
        if min(weights) < 1e-100:
            raise InputError("--weights are too unequal; leave out lengths with --min-length")
        return replace(self, weights=tuple(weight / math.fsum(weights) for weight in weights))

    def fields(self) -> dict[str, object]:
        """The output field, which only appears when the weights differ."""
        shares = [f"{weight:.12g}" for weight in self.weights]
        return {"weights": ",".join(shares)} if len(set(shares)) > 1 else {}

    def load(self) -> PenaltyFunction:
        """Import the user's function, from Python's path or else the current folder."""
        if self.function is not None:
            return self.function
        module, _, name = self.name.partition(":")
        sys.path.append(os.curdir)
        try:
            return getattr(import_module(module), name)
        except (Exception, SystemExit) as error:
            raise InputError(
                f"--penalty {self.name} cannot be loaded ({type(error).__name__}: {error}); "
                f"define {name}(length, n) in {module}.py, in this folder or on PYTHONPATH"
            ) from error
        finally:
            sys.path.remove(os.curdir)
