"""Telling which results belong to one series, and putting each series in one unit."""

from collections import defaultdict
from itertools import repeat
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.reading.history.order import Chronology
from linearq_cli.reading.values.units import is_throughput, size_of


class Identity(NamedTuple):
    """Results that are alike in all that could set them apart."""

    name: str
    full_name: str
    unit: str
    version: str | None
    folder: str
    more_is_better: bool | None


class Benchmarks(NamedTuple):
    """The series of a history. The arrays have an entry for each result."""

    names: list[str]
    codes: Ints  # into `names`
    factors: Floats  # to the unit of the series' first result
    more_is_better: NDArray[np.bool_]
    outdated: NDArray[np.bool_]  # whether the benchmark's code has changed since


def benchmarks_of(history: Chronology, units: dict[str, str]) -> Benchmarks:
    """`units` are those of benchmarks whose results give none, by the name without parameters."""
    places: dict[tuple[object, ...], int] = defaultdict(lambda: len(places))
    of_result: list[int] = []
    for each, folder in zip(history.reports, history.folders, strict=True):
        shared = repeat(folder), repeat(each.report.more_is_better)
        own = each.names, each.full_names, each.units, each.versions
        of_result += map(places.__getitem__, zip(*own, *shared, strict=False))
    variants = list(map(Identity._make, places))
    variants = [v._replace(unit=v.unit or units.get(v.name.split("(")[0], "")) for v in variants]
    names, index = _names(variants), np.array(of_result, np.int64)

    latest = np.zeros(len(variants), np.int64)
    latest[index] = np.arange(index.size)
    versions = {names[k]: variants[k].version for k in latest.argsort().tolist()}
    firsts = dict(zip(reversed(names), reversed(variants), strict=True))
    codes = {name: code for code, name in enumerate(dict.fromkeys(names))}
    about = [
        (
            codes[name],
            size_of(v.unit)[1] / size_of(firsts[name].unit)[1],
            is_throughput(v.unit) if v.more_is_better is None else v.more_is_better,
            None not in (v.version, versions[name]) and v.version != versions[name],
        )
        for name, v in zip(names, variants, strict=True)
    ]
    return Benchmarks(list(codes), *(np.array(own)[index] for own in zip(*about, strict=True)))


def _names(variants: list[Identity]) -> list[str]:
    """Name each series as briefly as tells it from all others."""
    names = [str(v.name) for v in variants]
    if _ambiguous(names, [v.full_name for v in variants]):
        names = [v.full_name or name for name, v in zip(names, variants, strict=True)]
    if _ambiguous(names, [v.folder for v in variants]):
        names = [f"{v.folder}/{name}" for name, v in zip(names, variants, strict=True)]
    mixed = _ambiguous(names, kinds := [size_of(v.unit)[0] for v in variants])
    return [
        f"{name} ({kind})" if name in mixed else name
        for name, kind in zip(names, kinds, strict=True)
    ]


def _ambiguous(names: list[str], marks: list[str]) -> set[str]:
    """Return the names that come with different marks."""
    first: dict[str, str] = {}
    pairs = zip(names, marks, strict=True)
    return {name for name, mark in pairs if first.setdefault(name, mark) != mark}
