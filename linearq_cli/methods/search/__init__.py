"""Setting up the kernels' search of a stored series."""
