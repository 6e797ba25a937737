"""The former names of `precompile`."""

from linearq_cli.methods.parallel.precompile import precompiling as meanwhile  # noqa: F401
