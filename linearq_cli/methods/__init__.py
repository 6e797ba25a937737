"""Statistics on arrays: the statistic, its null distribution, and segmentation."""
