"""The scales on which quantiles are interpolated, compared and drawn."""

import math
from collections.abc import Callable
from typing import NamedTuple


class Scale(NamedTuple):
    name: str  # as Matplotlib spells it
    transform: Callable[[float], float]
    inverse: Callable[[float], float]
    unit: Callable[[float], float]  # what a precision is measured in, at a given quantile
    blend: Callable[[float, float, float], float]  # of two values, with the weight of the second


def _arithmetic_mean(one: float, other: float, weight: float) -> float:
    return float((1 - weight) * one + weight * other)


def _geometric_mean(one: float, other: float, weight: float) -> float:
    if min(one, other) <= 0:  # an interval that has no lower end
        return _arithmetic_mean(one, other, weight)
    return float(one ** (1 - weight) * other**weight)


LINEAR = Scale("linear", float, float, lambda _: 1.0, _arithmetic_mean)
LOGARITHMIC = Scale("log", lambda q: math.log(max(q, 1e-300)), math.exp, abs, _geometric_mean)
