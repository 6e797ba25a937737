"""When or where each row was observed: labels, instants and their order."""
