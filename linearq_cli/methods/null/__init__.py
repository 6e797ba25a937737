"""The null distribution: what to draw, its replications, and their quantiles."""
