"""Noticing that the data are far from a null that the user cannot have meant."""

import math

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.core.families import BINOMIAL, GAMMA, Family
from linearq_cli.core.messages import command, together
from linearq_cli.core.options import Option
from linearq_cli.null.sd import robust_sd


def unsuited_defaults(y: Floats, family: Family, estimated: frozenset[str]) -> str | None:
    """Return a hint if the data are far from a default. `family` has only what the user gave."""
    definition = family.definition
    keys = ("mean", "sd") if family.kind == "location" else (definition.tested,)
    unset = sorted({key for key in keys if not family.has(key)} - estimated)
    if not unset or y.size < 5:
        return None
    sample = y[:: 1 + y.size // 10_000]
    if family.kind == "location":
        unsuited = _far_from_standard(y[:10_000], sample, family, unset)
    else:
        unsuited = _off_throughout(sample, family)
    if not unsuited:
        return None
    defaults = " and ".join(f"{key} {family.parameters[key]:g}" for key in unset)
    options = together(*(Option["sd" if key == "sd" else "mean"]("auto") for key in unset))
    return f"the data are far from the default {defaults}; to test for a change, add {options}"


def nonzero_mean(y: Floats, family: Family) -> str | None:
    """Say so if a family that squares the values takes a mean that is plainly there for spread."""
    if family.definition.power != 2 or y.size < 5 or not 0 < (unit := np.abs(y).max()) < math.inf:
        return None
    mean, sd = float(np.mean(y / unit)), float(np.std(y / unit))
    if not abs(mean) > max(0.25, 5 / math.sqrt(y.size)) * sd:
        return None
    return (
        f"a mean that is plainly not zero, which {family.name} counts as spread; subtract it, or "
        f"use {command('detect')} with {Option.kind('spread')}"
    )


def _far_from_standard(head: Floats, sample: Floats, family: Family, unset: list[str]) -> bool:
    sd, factor = float(robust_sd(head)), 2.5 if head.size >= 30 else 10.0
    if "sd" in unset and sd > 0 and not 1 / factor < sd < factor:
        return True
    noise = family.parameters["sd"] if family.has("sd") or sd == 0 else sd
    return "mean" in unset and bool(np.mean(np.abs(sample) > 2 * noise) > 0.9)


def _off_throughout(sample: Floats, family: Family) -> bool:
    """Tell whether every quarter of the series is far from the default mean."""
    law = family.law
    spoilt = law.mean / law.size if law.curve == BINOMIAL else 0.0
    sd = 1 / math.sqrt(law.size) if law.curve == GAMMA else math.sqrt(law.mean * (1 - spoilt))
    with np.errstate(over="ignore"):
        parts = np.array_split((sample**family.definition.power - law.mean) / sd, 4)
        scores = np.abs([part.sum() / math.sqrt(part.size) for part in parts])
    return bool(scores.min() > 1.5 and scores.mean() > 2.25)
