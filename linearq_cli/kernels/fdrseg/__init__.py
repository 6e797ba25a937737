"""FDRSeg: exact ranges from convex hulls, the fewest segments, and the least squares."""
