"""`--quantile`: its model, and the fit of a quantile's steps."""
