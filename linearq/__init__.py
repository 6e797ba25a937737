"""Exact multiscale change-point statistics in linear time. The same objects as `linearq_cli`."""

from typing import TYPE_CHECKING

from linearq_cli import __all__, __dir__, __version__  # noqa: F401

if TYPE_CHECKING:
    from linearq_cli import *  # noqa: F403
else:
    import linearq_cli

    def __getattr__(name: str) -> object:
        """Fetch a name on first use, so that importing this package loads no large library."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(linearq_cli, name)
