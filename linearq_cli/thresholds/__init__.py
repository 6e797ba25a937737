"""Thresholds for users: `simulate`, `table` and `lookup`, and where a test gets its own."""
