"""How kernels are compiled and cached, and their vector operations. It holds no statistics.

A *kernel* is a jitted loop. It checks no input and allocates nothing; its caller does both. All
that touches Numba's internals is in this package.
"""
