"""Jobs that join methods with files: filling tables, lookups, verdicts and thresholds."""
