"""Running replications in *chunks* on processes or a cluster. This package knows no statistics.

`runner` is the way in. A `Task` tracks the replications of one experiment, the `Coordinator` hands
out their chunks, and a `Pool` runs them.
"""
