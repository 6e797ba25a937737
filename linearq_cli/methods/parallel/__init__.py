"""Running chunks of work on processes or a cluster. It knows no statistics."""
