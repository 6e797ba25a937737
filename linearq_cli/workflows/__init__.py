"""One module for each command's whole job. These functions are the Python API."""
