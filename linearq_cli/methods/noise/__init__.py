"""Tools for the noise models: known correlations, the sd, and checks of residuals."""
