"""The parts of `watch`: its rules, one series, the rows that are new, and a whole run."""
