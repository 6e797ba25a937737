"""How kernels are compiled and cached, and their vector operations. It holds no statistics.

All that touches Numba's internals is in this package.
"""
