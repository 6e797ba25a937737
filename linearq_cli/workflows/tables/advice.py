"""The command, or the call, that would fill a row which a table lacks."""

import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from linearq_cli.methods.null.quantiles import reps_needed
from linearq_cli.methods.null.weighted import TAILS_REPS, least_alpha
from linearq_cli.model.numbers import DEFAULT_REPS, MAX_REPS
from linearq_cli.model.python_door import from_python
from linearq_cli.model.rows import Row
from linearq_cli.model.setting import Setting


def how_to_fill(
    path: Path | None, null: Setting, n: int, alphas: Sequence[float], sibling: Row | None
) -> str:
    """`sibling` is a row of this null in the user's table, whose seed and precision are kept."""
    intervals = null.intervals
    options: dict[str, Any] = {"n": n, "alpha": list(alphas)}
    options |= {"family": str(null.family), "penalty": null.penalty.name}
    options |= null.options()
    reps = reps_needed(min(alphas), null, n)
    if min(alphas) < 0.001 and null.may_tilt and min(alphas) >= least_alpha(null, n):
        options["sampling"], reps = "tails", TAILS_REPS
    options |= {"intervals": intervals.name} if intervals.name != "all" else {}
    options |= {"min_length": intervals.min_length} if intervals.min_length > 1 else {}
    options |= {"max_length": intervals.max_length} if intervals.max_length else {}
    if sibling is not None:
        options |= {"reps": sibling.reps, "seed": sibling.seed}
    if "sampling" in options or options.get("reps", DEFAULT_REPS) < reps <= MAX_REPS:
        options["reps"] = reps
    options["output"] = str(path or "quantiles.parquet")
    if from_python():
        then = ", then add table='quantiles.parquet'" if path is None else ""
        keywords = ", ".join(f"{key}={value!r}" for key, value in options.items())
        return f"Fill it with this call{then}:\n  table({keywords})"
    words = ["linearq", "table"]
    for key, value in (options | {"alpha": ",".join(map(repr, alphas))}).items():
        words += [f"--{key.replace('_', '-')}", str(value)]
    then = ", then add --table quantiles.parquet" if path is None else ""
    return f"Fill it with this command{then}:\n  {shlex.join(words)}"
