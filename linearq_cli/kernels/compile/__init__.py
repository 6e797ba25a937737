"""Vector types, and all that touches Numba's internals."""
