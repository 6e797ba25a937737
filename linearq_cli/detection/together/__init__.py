"""Many series at once: the noise that they share, and the changes that they share."""
