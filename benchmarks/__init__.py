"""Benchmarks and simulation studies. Run `make bench`; the docs have the results."""
