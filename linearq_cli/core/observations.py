"""Checking a series against its family, and reducing it to sufficient statistics."""

from typing import Any

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.core.errors import ObservationError
from linearq_cli.core.families import MAX_COUNT, Family
from linearq_cli.core.intervals import DYAPAR, Intervals
from linearq_cli.core.numbers import spell
from linearq_cli.core.options import Option

_LARGEST = 1e140  # in units of the null's spread; the LLR squares sums of up to 1e10 of these
_OTHER = f"correct it, or choose another {Option.family}"


def refuse(bad: Any, y: Floats, problem: str) -> None:
    if bad.any():
        index = int(bad.argmax())
        raise ObservationError(index, f"{spell(y[index])} {problem}")


def check_support(
    y: Floats, family: Family, intervals: Intervals | None, other: str = _OTHER, origin: int = 0
) -> None:
    """Refuse values that the family cannot produce, or that make its statistic infinite.

    With no `intervals`, any single observation must have a finite likelihood. `other` is advice.
    """
    if family.kind != "location" and family.definition.power == 1:
        refuse(y < 0, y, f"is negative, which {family.name} data cannot be; {other}")
    if family.kind == "count":
        refuse(y != np.floor(y), y, f"is not a whole number, as {family.name} counts are; {other}")
        refuse(y > MAX_COUNT, y, f"is too large to be an exact count; {other}")
        if family.definition.unit:
            size = family.parameters[family.definition.unit]
            fix = f"give the number of trials, as in {family.name}:size={spell(y.max())}"
            refuse(y > size, y, f"is above size = {spell(size)}; {fix}")
    if family.kind != "scale" or y.all():
        return
    if intervals is None:
        refuse(y == 0, y, f"makes the {family.name} likelihood infinite; drop the zeros")
    elif intervals.shortest <= y.size:
        width = intervals.shortest
        nonzero = np.concatenate([[0], np.cumsum(y != 0)])
        empty = nonzero[width:] == nonzero[:-width]
        if intervals.system == DYAPAR:
            empty &= (np.arange(empty.size) + origin) % width == 0
        refuse(
            empty,
            y,
            f"makes the {family.name} statistic infinite; drop the zeros, or set "
            f"{Option.min_length} above their longest run",
        )


def sufficient(y: Floats, family: Family, value: float, tiniest: float = 1e-300) -> Floats:
    """Return the sufficient statistics, standardised by this `value` of the tested parameter."""
    if family.kind == "count":
        return y
    parameters, tested = family.parameters, family.definition.tested
    fix = f"set {Option[tested]} to suit the data, or rescale them"
    with np.errstate(over="ignore", under="ignore"):
        if family.kind == "location":
            values, unit = y - value if value else y, parameters["sd"]
            fix = f"set {Option.mean} and {Option.sd} to suit the data, or rescale them"
        else:
            values, unit = (y / value) ** family.definition.power, 1.0
            refuse((values < tiniest) & (y != 0), y, "is too close to 0 to compute with; drop it")
    largest = min(_LARGEST * unit, 1e290)
    if max(values.max(), -values.min()) > largest:
        refuse(np.abs(values) > largest, y, f"is too large to compute with; {fix}")
    return values


def standardise_for_fit(y: Floats, family: Family) -> tuple[Floats, float]:
    """Check `y` for a fit, and return its sufficient statistics and their unit."""
    check_support(y, family, None)
    unit = float(np.abs(y).max()) if family.kind == "scale" else 0.0
    return sufficient(y, family, unit, tiniest=1e-130), unit
