"""The parts of `detect`: analysing a series, filtering its changes, and the result."""
