"""What every subject shares: settings and their parts, series, rows, errors and messages."""
