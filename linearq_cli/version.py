"""The versions that a table records."""

__version__ = "0.3.0"

# Raise this whenever any seed would give other draws.
STREAM_VERSION = 1
