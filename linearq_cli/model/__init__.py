"""Families, penalties, interval systems and errors: plain values that import no heavy library."""
