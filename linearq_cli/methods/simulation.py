"""The import path that linearq 0.1.0 gave `simulate` and `Simulation`.

Released programs rely on it. Nothing inside the package imports this module, which is the only
one that reaches into a higher layer.
"""

from linearq_cli.methods.null.simulation import Simulation
from linearq_cli.workflows.simulate import simulate

__all__ = ["Simulation", "simulate"]
