"""Tools for the noise models: known correlations, the sd, learning, and checks of residuals."""
