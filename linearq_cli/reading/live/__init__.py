"""Reading a text that is still being written, a few lines at a time."""
