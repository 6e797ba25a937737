"""The warnings that sum up, for a whole run, what the data show against the model."""

from collections.abc import Sequence
from itertools import chain, compress

from linearq_cli.methods.noise.checks import AUTO, Misfit
from linearq_cli.model.listener import listener, warn
from linearq_cli.model.options import Option
from linearq_cli.workflows.batch import Batch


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


def share_hints(batch: Batch, hints: Sequence[list[str]]) -> None:
    """Give each hint once, with the number of the remaining series that it is about."""
    for hint in dict.fromkeys(chain.from_iterable(hints)):
        where = f"in {_some(batch, [hint in own for own in hints])}, " * (len(batch.series) > 1)
        listener().hint(where + hint)


def _which(batch: Batch, affected: Sequence[object]) -> str:
    return "the data" + f" of {_some(batch, affected)}" * (len(batch.series) > 1)


def _some(batch: Batch, affected: Sequence[object]) -> str:
    some = list(compress(batch.remaining, affected))
    names = "; ".join(map(batch.name, some[:3])) + "; ..." * (len(some) > 3)
    return f"{len(some)} of {len(batch.series)} series ({names})"
