"""Going on from a series as 0.3.0 kept it, in a state of format 1 or in a pickled `Watcher`.

With a known sd, nothing has changed. Otherwise it kept residuals, the steps that it had raised an
alarm for, and a season's mean at each phase. Their sum gives the learner its first window.
"""

from dataclasses import fields
from typing import Any

import numpy as np

from linearq_cli.learning.assumptions import Assumptions
from linearq_cli.watching.monitors.learnt import LearntModel
from linearq_cli.watching.rules import Rules


class Unpickled:
    """Stands in for each class that such a pickle names and that is gone."""


def resume(monitor: LearntModel, saved: dict[str, Any], phases: dict[str, Any] | None) -> None:
    """Give a new monitor the values and the alarms of one that was saved."""
    count, residuals = int(saved["count"]), saved["history"]
    means, seen = saved["profile"][::2], saved["profile"][1::2] > 0
    offset = means[seen].mean() if seen.any() else 0.0
    places, levels = np.array([*saved.get("levels", []), [count, saved["model"][0] + offset]]).T
    index, seconds = np.arange(count - residuals.size, count), None
    values = residuals + levels[places.searchsorted(index, "right")]
    if phases and means.size:
        step = float(np.median(np.diff(phases["first"])))
        period = phases["period"] / (step if phases["in_seconds"] else 1)
        rows = (phases["last"] - phases["first"][-1]) / step + index - (count - 1)
        values += means[np.rint(rows / period * means.size).astype(int) % means.size] - offset
        seconds = step if phases["in_seconds"] else None
    signs = np.sign(np.diff(levels))
    told = [[int(at), int(sign), count] for at, sign in zip(places, signs, strict=False)]
    monitor.go_on_from(values, count, told, seconds, is_warm=bool(saved["sd"]))


def of_pickle(follower: dict[str, Any]) -> tuple[Rules, dict[str, Any]]:
    """From a follower's attributes, return its rules and what a state would hold of it."""
    old, monitor, phases = vars(follower["rules"]), follower["monitor"], follower["_phases"]
    assumptions = Assumptions(old["correlated"], seasons=old["season"] and (old["season"],))
    kept = {field.name: old[field.name] for field in fields(Rules) if field.name in old}
    own = {name.lstrip("_"): value for name, value in vars(monitor).items()}
    own |= {"hulls": monitor.hulls.saved(), "history": monitor.history.values}
    saved = {"monitor": own, "places": vars(follower["places"]), "phases": phases and vars(phases)}
    return Rules(**kept, assumptions=assumptions), saved
