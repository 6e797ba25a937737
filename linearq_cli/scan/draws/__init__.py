"""Drawing series under the null: random bits, a sampler for each family, and streaming.

A series is drawn in *tiles* of 2,048 values. Each tile has its own generators, so any tile of any
replication can be drawn again.
"""
