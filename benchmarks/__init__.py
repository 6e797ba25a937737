"""Benchmarks and simulation studies. Run `make bench`; docs/performance.md has the results."""
