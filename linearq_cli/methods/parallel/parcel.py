"""The former name of `payload`."""

from linearq_cli.methods.parallel.payload import sending  # noqa: F401
