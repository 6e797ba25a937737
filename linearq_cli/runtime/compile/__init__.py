"""How kernels are run, compiled and cached, and their vector operations. It holds no statistics.

A *kernel* is a loop that Numba can compile. It checks no input and allocates nothing; its caller
does both. All that touches Numba is in this package, and none of it is imported for a small job.
"""
