"""`--intervals online`: the likelihood ratio of one change as rows arrive, and its null."""
