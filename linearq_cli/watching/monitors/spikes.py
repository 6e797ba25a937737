"""Noticing spikes as they arrive: departures that are too brief to be a step.

A row's *error* is how far it lies from its forecast, less the median of that over the rows before.
A spike has an error that Gaussian noise would not make, and that the series' past makes rare:
either its value sets a record, or its error is far beyond those of the past.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.learning.extremes import LONGEST_SPIKE, Range, early_margin
from linearq_cli.learning.forecast import Forecast
from linearq_cli.learning.medians import middle, running_median
from linearq_cli.learning.timing import Timing
from linearq_cli.learning.tuning import TUNING
from linearq_cli.watching.monitors.monitor import Step, Told

WIDTH = 49  # of that median


class Bounds(NamedTuple):
    """What the rows so far make ordinary."""

    sd: float  # of the errors
    values: Range
    errors: Range

    @classmethod
    def of(cls, values: Floats, errors: Floats, incidents: list[slice], least: float) -> "Bounds":
        """`incidents` are the rows of the latest alarms, and `least` is a floor under the sd."""
        errors = errors.copy()
        for rows in incidents:
            errors[rows] = 0.0
        sd = max(middle(np.abs(errors), 0.9) / 1.645, least)
        usual = Range.of(errors, middle(np.abs(errors), 0.68))
        return cls(sd, Range(float(values.min()), float(values.max()), 0.0), usual)

    def are_left(self, values: Floats, errors: Floats, first: int, z: float) -> np.ndarray:
        """Tell which rows would be in a spike, if the first has this index."""
        early, past = early_margin(np.arange(first, first + values.size)), self.values
        is_rare = past.is_left_by(values, (TUNING.record_margin + early) * (past.high - past.low))
        reach = TUNING.error_margin * (1 + early) * self.errors.excess
        is_rare |= self.errors.is_left_by(errors, reach)
        return is_rare & (np.abs(errors) > z * self.sd)


class Stretch(NamedTuple):
    """The latest rows of a series. `first` is the index of the first among all of its values."""

    values: Floats
    timing: Timing
    first: int


class Departures:
    """Follows the errors of one series, and judges each departure once it ends."""

    def __init__(self) -> None:
        self.bounds: Bounds | None = None
        self.recent = np.empty(0)  # the last residuals
        self.start: int | None = None  # of a departure that is going on
        self.reported: list[list[int]] = []  # each spike's start, its end, and the calm before it

    def ends_at(self, values: Floats, residuals: Floats, first: int, z: float) -> int | None:
        """Return the index among these rows of the one that ends a departure, if any does."""
        assert self.bounds is not None
        errors = errors_of(np.append(self.recent, residuals))[self.recent.size :]
        start = self.start
        if start is None:
            if not (is_out := self.bounds.are_left(values, errors, first, z)).any():
                return None
            start = first + int(is_out.argmax())
        self.start, index = start, np.arange(first, first + values.size)
        is_over = (np.abs(errors) <= z * self.bounds.sd) | (index >= start + LONGEST_SPIKE)
        is_over &= index > start
        return int(is_over.argmax()) if is_over.any() else None

    def took(self, residuals: Floats, count: int) -> None:
        """Go on after these rows, which may be fewer than were looked at."""
        self.recent = np.append(self.recent, residuals[-WIDTH:])[-WIDTH:]
        if self.start is not None and self.start >= count:
            self.start = None

    def judge(self, rows: Stretch, forecast: Forecast, told: Told, z: float) -> list[Step]:
        """Judge the departure that the rows end with, by a forecast made before it began."""
        assert self.start is not None
        residuals = forecast.residuals(rows.values, rows.timing)
        errors, own = errors_of(residuals), slice(self.start - rows.first, None)
        bounds, start, self.start = self._bounds(rows, errors, forecast, told), self.start, None
        alarms = [each[2] for each in told[-1:]] + [each[1] for each in self.reported[-1:]]
        if start <= max(alarms, default=-math.inf) + WIDTH:
            return []  # the same incident
        if not bounds.are_left(rows.values[own], errors[own], start, z).any():
            return []
        spike = _described(rows, forecast, errors, own.start, bounds.sd, z)
        calm = spike.place - (self.reported[-1][1] if self.reported else 0)
        self.reported = [each for each in self.reported if each[1] > rows.first]
        self.reported.append([spike.place, rows.first + errors.size, calm])
        return [spike]

    def go_on_with(self, rows: Stretch, forecast: Forecast, told: Told) -> None:
        """Set the bounds for the rows to come, under a new forecast."""
        residuals = forecast.residuals(rows.values, rows.timing)
        self.bounds = self._bounds(rows, errors_of(residuals), forecast, told)
        self.recent = residuals[-WIDTH:]

    def _bounds(self, rows: Stretch, errors: Floats, forecast: Forecast, told: Told) -> Bounds:
        """Leave out the steps, and each spike that ended a calm. Frequent ones are a habit."""
        spans = [(at, at + WIDTH) for at, *_ in told]
        spans += [(start, end) for start, end, calm in self.reported if calm >= TUNING.early_rows]
        incidents = [slice(max(a - rows.first, 0), max(b - rows.first, 0)) for a, b in spans]
        past = slice(None if self.start is None else self.start - rows.first)
        return Bounds.of(rows.values[past], errors[past], incidents, forecast.resolution)

    def saved(self) -> dict[str, Any]:
        return vars(self)

    def restore(self, saved: dict[str, Any]) -> None:
        vars(self).update(saved)
        if bounds := saved["bounds"]:
            self.bounds = Bounds(bounds[0], Range(*bounds[1]), Range(*bounds[2]))


def errors_of(residuals: Floats) -> Floats:
    """Take from each the median of the rows up to it. The first few share the first full one."""
    width = min(WIDTH, residuals.size - 1 + residuals.size % 2)
    medians = running_median(residuals, width)[width // 2 : residuals.size - width // 2]
    return residuals - np.append(np.full(width - 1, medians[0]), medians)


def _described(
    rows: Stretch, forecast: Forecast, errors: Floats, start: int, sd: float, z: float
) -> Step:
    """Describe the spike that the rows end with. It may have begun a little before `start`."""
    scale, n = forecast.scale, errors.size
    peak = start + int(np.abs(errors[start:]).argmax())
    is_out = np.sign(errors[peak]) * errors > z * sd
    while start > max(n - LONGEST_SPIKE, 1) and is_out[start - 1]:
        start -= 1
    value, timing = rows.values[peak : peak + 1], rows.timing.of_rows(slice(peak, peak + 1))
    usual = forecast.values(forecast.residuals(value, timing) - errors[peak], timing)
    before, after = float(usual.clip(scale.lowest, scale.highest)[0]), float(value[0])
    change, place = after - before, rows.first + start
    reach = 1.645 * sd * abs(change / errors[peak])
    sizes = before, change, change - reach, change + reach, bool(abs(before) > reach / 3)
    until = None if is_out[-1] else rows.first + n - 1
    return Step(place, place, place, *sizes, float(errors[peak] / sd) ** 2 / 2, "spike", until)
