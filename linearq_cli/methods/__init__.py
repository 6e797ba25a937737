"""The public API: statistic, simulation, quantiles and segmentation."""
