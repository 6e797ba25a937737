"""The warning that a gate asks for smaller changes than it could see within its last rows."""

from bisect import bisect_left
from collections.abc import Sequence

from linearq_cli.core.listener import warn
from linearq_cli.core.messages import command
from linearq_cli.core.options import Option
from linearq_cli.detection.gate import Gate
from linearq_cli.detection.series_result import Detection

_TRIED = 15  # series, as each is learnt again a few times


def warn_if_blind(gate: Gate, detections: Sequence[Detection]) -> None:
    """Of the series that it would pass, speak of the middle one among those that it cannot see."""
    if not (gate.least and (last := gate.last) and "step" in gate.kinds):
        return
    passed = [each for each in detections if not each.changes and gate.least_from(each.level)]
    tried = passed[:: 1 + (len(passed) - 1) // _TRIED] if passed else []

    def ratio(detection: Detection) -> float:
        return (detection.least_recent_step or 0.0) / gate.least_from(detection.level)

    if not (blind := sorted((each for each in tried if ratio(each) > 1), key=ratio)):
        return
    one, unit = blind[len(blind) // 2], "%" * gate.relative
    lengths, wanted = range(last + 1, one.n // 2 + 1), gate.least_from(one.level)
    at = bisect_left(lengths, True, key=lambda n: (one.least_step_lasting(n) or 0) <= wanted)
    fix = f"that takes a longer history, and {command('power')} says how long"
    if at < len(lengths):
        fix = f"it takes about {lengths[at] - last:,} more runs, so give {Option.last(lengths[at])}"
    where = f"in {len(blind)} of {len(tried)} series tried, such as {one.name}, " * bool(one.name)
    seen = (
        f"steps from about {ratio(one) * gate.least:.2g}{unit}" if ratio(one) < 1e9 else "no step"
    )
    warn(
        f"{where}the gate sees {seen} within {Option.last(last)}, and would often miss "
        f"{gate.least:g}{unit}; {fix}"
    )
