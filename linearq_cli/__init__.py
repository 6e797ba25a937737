"""Exact multiscale change-point statistics in linear time."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from linearq_cli.model.errors import InputError, LinearqError
from linearq_cli.version import __version__

if TYPE_CHECKING:
    from linearq_cli.methods.simulation import simulate
    from linearq_cli.methods.statistic import statistic
    from linearq_cli.workflows.lookup import lookup
    from linearq_cli.workflows.segment import segment

__all__ = [
    "InputError",
    "LinearqError",
    "__version__",
    "lookup",
    "segment",
    "simulate",
    "statistic",
]

# Imported on first use, so that `linearq --help` and `lookup` do not pay for Numba.
_HOMES = {
    "lookup": "workflows.lookup",
    "segment": "workflows.segment",
    "simulate": "methods.simulation",
    "statistic": "methods.statistic",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
