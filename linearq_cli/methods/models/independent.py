"""`--noise independent`, the default: independent observations from any of the families."""

from typing import Self

from linearq_cli.methods.models.likelihood_ratio import LikelihoodRatio


class Independent(LikelihoodRatio):
    usage = "independent"

    def accepted(self) -> Self:
        """This is the one model that takes every family."""
        return self
