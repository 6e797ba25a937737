"""The former name of `payload`."""

from linearq_cli.methods.parallel.payload import chunk_sender as sending  # noqa: F401
