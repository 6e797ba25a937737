"""All that linearq reads and writes: series, tables of quantiles, checkpoints and pictures."""
