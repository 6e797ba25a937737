"""Tables of quantiles: finding the missing rows, computing them safely, and querying a table."""
