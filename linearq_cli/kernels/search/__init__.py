"""The maximum over intervals. `hull` is the paper's Algorithm 1; `pruned` is the default."""
