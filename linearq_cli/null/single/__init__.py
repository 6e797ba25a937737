"""Null replications for a single threshold: `short`, `ranked` and `streamed`, by growing n."""
