"""Null data: random bits, a sampler for each curve, and the stream of tiles."""
