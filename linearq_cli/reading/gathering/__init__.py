"""From raw rows to observations: rates of counters, spans of time, and pooled repeats."""
