"""Reading an input that is still being written: a live pipe, or a file that grows between runs."""
