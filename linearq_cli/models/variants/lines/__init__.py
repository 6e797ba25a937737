"""`--trend linear`: its model, and the fit of straight pieces."""
