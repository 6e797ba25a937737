"""Estimates of the null's parameters. The data and every replication go through the same code."""

from dataclasses import replace

import numpy as np

from linearq_cli.methods.noise.sd import estimate_sd, robust_sd
from linearq_cli.methods.observations import Floats, check_support
from linearq_cli.model.errors import InputError
from linearq_cli.model.families import Family, Law
from linearq_cli.model.noise import INDEPENDENT, Noise
from linearq_cli.model.setting import Setting


def fit_family(
    y: Floats, family: Family, estimated: frozenset[str], noise: Noise = INDEPENDENT
) -> Family:
    """`family` with the `estimated` parameters fitted to `y`."""
    definition = family.definition
    if definition.tested in estimated:
        option = "--sd auto" if definition.tested == "sd" else "--mean auto"
        base = y[0] if family.kind == "location" else 0.0
        with np.errstate(over="ignore", invalid="ignore"):
            value = base + np.mean((y - base) ** definition.power) ** (1 / definition.power)
        if definition.unit:
            value /= dict(family.given).get(definition.unit, 1.0)
        if family.kind != "location" and (value == 0 or (definition.unit and value == 1)):
            raise InputError(
                f"{option}: every value is {y[0]:g}, which leaves nothing to test; give the "
                f"{definition.tested} as a number in --family"
            )
        family = family.replace(definition.tested, float(value), f"the estimate of {option}")
    if "sd" in estimated and definition.tested != "sd":
        family = family.replace("sd", estimate_sd(y, noise), "--sd")
    return family


def fit_setting(y: Floats, setting: Setting, estimated: frozenset[str]) -> Setting:
    if not estimated:
        return setting
    check_support(y, setting.family, setting.intervals)
    return replace(setting, family=fit_family(y, setting.family, estimated, setting.noise))


def refit(draws: Floats, family: Family, estimated: frozenset[str], noise: Noise) -> list[Law]:
    """Fit each row of null draws as `fit_family` would, standardising it in place."""
    law = family.law
    if family.definition.tested in estimated:
        means = draws.mean(axis=1, keepdims=True)
        if family.kind == "count":
            return [law._replace(mean=mean) for mean in means.ravel().tolist()]
        (np.subtract if family.kind == "location" else np.divide)(draws, means, out=draws)
    if "sd" in estimated and family.definition.tested != "sd":
        return [law._replace(size=sd) for sd in robust_sd(draws, noise).tolist()]
    return [law] * len(draws)


def unsuited_defaults(y: Floats, family: Family, estimated: frozenset[str]) -> str | None:
    """A hint if the default mean 0 or sd 1 is plainly not what the user means."""
    if family.kind != "location" or y.size < 5:
        return None
    head, unset = y[:10_000], {key for key in ("mean", "sd") if not family.has(key)} - estimated
    sd = float(robust_sd(head)) if unset else 0.0
    factor = 2.5 if head.size >= 30 else 10.0
    wrong_sd = "sd" in unset and sd > 0 and not 1 / factor < sd < factor
    noise = family.parameters["sd"] if family.has("sd") or sd == 0 else sd
    wrong_mean = "mean" in unset and np.mean(np.abs(y[:: 1 + y.size // 10_000]) > 2 * noise) > 0.9
    if not (wrong_sd or wrong_mean):
        return None
    defaults = " and ".join(f"{key} {family.parameters[key]:g}" for key in sorted(unset))
    options = " ".join(f"--{key} auto" for key in sorted(unset))
    return f"the data are far from the default {defaults}; to test for a change, add {options}"
