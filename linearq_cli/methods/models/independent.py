"""`--noise independent`, the default: independent observations from any of the families."""

from typing import Self

from linearq_cli.methods.models.likelihood_ratio import LikelihoodRatio
from linearq_cli.methods.thresholds.single import SINGLE
from linearq_cli.model.intervals import ALL_INTERVALS


class Independent(LikelihoodRatio):
    usage = "independent"

    def accepted(self) -> Self:
        """This is the one model that takes every family."""
        return self

    @property
    def fits_together(self) -> bool:
        plain = type(self) is Independent and self.family.kind == "location"
        return plain and self.intervals == ALL_INTERVALS and self.threshold_kind == SINGLE
