"""Running the work: compiling and its cache, worker processes and clusters, and safe writing."""
