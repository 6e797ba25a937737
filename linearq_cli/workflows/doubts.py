"""One warning for all that a run's data show against its model."""

from collections.abc import Sequence

from linearq_cli.methods.noise.checks import Doubt
from linearq_cli.methods.noise.learning import Learnt
from linearq_cli.methods.series import Series
from linearq_cli.model.listener import warn
from linearq_cli.workflows.many import Batch


def warn_of(batch: Batch, checked: Sequence[tuple[Series, list[Doubt]]], claim: str) -> None:
    """Of doubts that differ only in their figures, the first is quoted."""
    doubted = [series for series, doubts in checked if doubts]
    if not doubted:
        return
    kinds: dict[str, str] = {}
    ways: dict[str, str] = {}
    for doubt in (doubt for _, doubts in checked for doubt in doubts):
        kinds.setdefault(doubt.kind, doubt.what)
        ways.setdefault(doubt.way_out.partition("=")[0], doubt.way_out)
    if "--noise auto" in ways:
        ways.pop("--sd auto", None)
    shown, advice = ", and ".join(kinds.values()), ", or ".join(ways.values())
    warn(f"{_which(doubted, batch)} show {shown}, so {claim}; try {advice}")


def warn_of_drift(batch: Batch, learnt: Sequence[tuple[Series, Learnt | None]]) -> None:
    if drifting := [series for series, own in learnt if own is not None and own.drifts]:
        warn(
            f"{_which(drifting, batch)} show a trend or slow drift, which --noise auto "
            "counts as noise, so only large steps stand out; for changes in slope, analyse the "
            "differences"
        )


def _which(some: Sequence[Series], batch: Batch) -> str:
    if len(batch.series) == 1:
        return "the data"
    names = "; ".join(map(batch.name, some[:3])) + "; ..." * (len(some) > 3)
    return f"the data of {len(some)} of {len(batch.series)} series ({names})"
