"""Estimates of the null's parameters. The data and every replication go through the same code."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.core.errors import InputError
from linearq_cli.core.families import Family, Law
from linearq_cli.core.noise import INDEPENDENT, Noise
from linearq_cli.core.observations import check_support
from linearq_cli.core.options import Option
from linearq_cli.core.setting import Setting
from linearq_cli.null.sd import estimate_sd, robust_sd

AnySetting = TypeVar("AnySetting", bound=Setting)

_AUTO_MEAN, _AUTO_SD = Option.mean("auto"), Option.sd("auto")


def fit_family(
    y: Floats, family: Family, estimated: frozenset[str], noise: Noise = INDEPENDENT
) -> Family:
    """Return `family` with the `estimated` parameters fitted to `y`."""
    definition = family.definition
    if definition.tested in estimated:
        option = _AUTO_SD if definition.tested == "sd" else _AUTO_MEAN
        base = y[0] if family.kind == "location" else 0.0
        with np.errstate(over="ignore", invalid="ignore"):
            value = base + np.mean((y - base) ** definition.power) ** (1 / definition.power)
        if definition.unit:
            value /= dict(family.given).get(definition.unit, 1.0)
        if family.kind != "location" and (value == 0 or (definition.unit and value == 1)):
            raise InputError(
                f"{option}: every value is {y[0]:g}, which leaves nothing to test; give the "
                f"{definition.tested} as a number in {Option.family}"
            )
        family = family.replace(definition.tested, float(value), f"the estimate of {option}")
    if "sd" in estimated and definition.tested != "sd":
        family = family.replace("sd", estimate_sd(y, noise), Option.sd)
    return family


def fit_setting(y: Floats, setting: AnySetting, estimated: frozenset[str]) -> AnySetting:
    """Check `y`, and return the setting with the `estimated` parameters fitted to it."""
    if not estimated:
        return setting
    check_support(y, setting.family, setting.intervals)
    return replace(setting, family=fit_family(y, setting.family, estimated, setting.noise))


def refit(draws: Floats, null: Setting) -> list[Law]:
    """Fit each row of null draws as `fit_family` would, standardising it in place."""
    family, estimated, law = null.family, null.estimated, null.family.law
    if family.definition.tested in estimated:
        means = draws.mean(axis=1, keepdims=True)
        if family.kind == "count":
            return [law._replace(mean=mean) for mean in means.ravel().tolist()]
        (np.subtract if family.kind == "location" else np.divide)(draws, means, out=draws)
    if "sd" in estimated and family.definition.tested != "sd":
        return [law._replace(size=sd) for sd in robust_sd(draws, null.noise).tolist()]
    return [law] * len(draws)
