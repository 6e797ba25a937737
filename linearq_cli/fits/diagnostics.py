"""The warnings that sum up, for a whole run, what the data show against the model."""

from collections.abc import Sequence
from itertools import chain

from linearq_cli.core.listener import warn
from linearq_cli.core.options import Option
from linearq_cli.models.residuals.checks import AUTO, Misfit
from linearq_cli.reading.batch import Batch


def warn_of_misfits(batch: Batch, misfits: Sequence[list[Misfit]], consequence: str) -> None:
    """Warn once of the misfits of all remaining series, quoting the first of each kind."""
    first: dict[str, Misfit] = {}
    for misfit in chain.from_iterable(misfits):
        first.setdefault(misfit.kind, misfit)
    if not first:
        return
    remedies = dict.fromkeys(misfit.remedy for misfit in first.values())
    if AUTO in remedies:  # it learns the sd as well
        remedies.pop(Option.sd("auto"), None)
    symptoms, advice = ", and ".join(m.symptom for m in first.values()), ", or ".join(remedies)
    warn(f"{_which(batch, misfits)} show {symptoms}, so {consequence}; try {advice}")


def warn_of_caveats(batch: Batch, caveats: Sequence[str | None]) -> None:
    """Warn once of each caveat that the model attached to some of the remaining series."""
    for caveat in dict.fromkeys(filter(None, caveats)):
        warn(f"{_which(batch, [other == caveat for other in caveats])} show {caveat}")


def _which(batch: Batch, affected: Sequence[object]) -> str:
    return "the data" + f" of {batch.some(affected)}" * (len(batch.series) > 1)
