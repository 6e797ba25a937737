"""`--noise independent`, the default: independent observations from any of the families."""

from typing import Self

from linearq_cli.core.intervals import ALL_INTERVALS
from linearq_cli.models.likelihood_ratio import LikelihoodRatio
from linearq_cli.null.threshold_kinds.single import SINGLE


class Independent(LikelihoodRatio):
    usage = "independent"

    def accepted(self) -> Self:
        """This is the one model that takes every family."""
        return self

    @property
    def fits_together(self) -> bool:
        plain = type(self) is Independent and self.family.kind == "location"
        return plain and self.intervals == ALL_INTERVALS and self.threshold_kind == SINGLE
