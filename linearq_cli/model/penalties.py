"""Scale penalties: stepR's three, and a user's own function."""

import os
import sys
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from linearq_cli.model.errors import InputError

SQRT, LOG, NONE, CUSTOM = range(4)
FORMS = {"sqrt": SQRT, "log": LOG, "none": NONE}

PenaltyFunction = Callable[[Any, int], Any]


@dataclass(frozen=True)
class Penalty:
    """A penalty by name. Naming a user's function does not import it; `load` does."""

    name: str
    function: PenaltyFunction | None = None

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
                f"--penalty {name!r} is unknown; choose sqrt, log, none or module:function"
            )
        return cls(name)

    @property
    def form(self) -> int:
        return FORMS.get(self.name, CUSTOM)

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
