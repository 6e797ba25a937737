"""The command, or the call, that would fill a row which a table lacks."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from linearq_cli.core.messages import either, whole_call
from linearq_cli.core.numbers import DEFAULT_REPS, MAX_REPS
from linearq_cli.core.options import Option
from linearq_cli.core.rows import Row
from linearq_cli.null.model import NullModel
from linearq_cli.null.sampling.plain import PLAIN, reps_needed
from linearq_cli.null.sampling.split.scheme import MOST_DRAWN, SPLIT
from linearq_cli.null.sampling.tails import TAILS, TAILS_REPS
from linearq_cli.null.sampling.weighted import least_alpha

_NEW_TABLE = "quantiles.parquet"


def how_to_fill(
    path: Path | None, null: NullModel, n: int, alphas: Sequence[float], sibling: Row | None
) -> str:
    """Say how to add the rows. They keep the seed and precision of a `sibling` row."""
    far = least_alpha(null, n) <= min(alphas) < 0.001 and TAILS.accepts(null)
    options: dict[str, Any] = {"n": n, "alpha": list(alphas)}
    long = n > MOST_DRAWN and SPLIT.serves(null, n)
    far &= not long
    options |= null.key((SPLIT if long else TAILS if far else PLAIN).name).keywords()
    if sibling is not None:
        options |= {"reps": sibling.reps, "seed": sibling.seed}
    reps = TAILS_REPS if far else max(reps_needed(alpha, null, n) for alpha in alphas)
    if far and sibling and sibling.sampling == TAILS.name and math.isinf(sibling.ci_high):
        reps = max(reps, 4 * sibling.reps)
    if reps > MAX_REPS:
        return f"No simulation of this null reaches so far; choose a less extreme {Option.alpha}"
    if far or options.get("reps", DEFAULT_REPS) < reps:
        options["reps"] = reps
    options["output"] = str(path or _NEW_TABLE)
    call = whole_call("table", *(Option[name].argument(value) for name, value in options.items()))
    then = f", then add {Option.table.argument(_NEW_TABLE)}" if path is None else ""
    return f"Fill it with this {either('command', 'call')}{then}:\n  {call}"
