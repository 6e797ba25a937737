"""The versions that a table records."""

__version__ = "0.2.0"

# Raise this whenever any seed would give other draws.
STREAM_VERSION = 1
