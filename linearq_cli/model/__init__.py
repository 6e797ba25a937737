"""Plain values that import no heavy library: settings and their parts, rows, and messages."""
