"""What a benchmark tool reports, in one form for all tools."""

import pkgutil
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple

from linearq_cli.reading.history import tools

Record = dict[str, Any]

COMMIT_KEYS = "commit", "git_commit", "commit_id", "commit_hash", "sha", "git_sha", "revision"


class Result(NamedTuple):
    """One benchmark in one report."""

    name: str
    samples: list[Any]  # None or NaN for a run that failed
    unit: str
    record: Record  # the tool's own fields, which options may name
    full_name: str = ""  # is used if several benchmarks have the same `name`
    version: str | None = None  # of the benchmark's code, if results of others do not compare


class ToolReport(NamedTuple):
    """The results of one run of a tool."""

    results: list[Result]
    time: str | float | None = None  # as text, or in Unix milliseconds
    commit: str | None = None
    committed: str | None = None  # the commit's own time, where that is not `time`
    dirty: bool = False  # whether the code differed from the commit's
    more_is_better: bool | None = None  # None leaves it to each unit
    units: Mapping[str, str] = {}  # of benchmarks in other reports, by their names


class Tool(NamedTuple):
    """How to know and to read the JSON documents of one tool."""

    name: str
    wrote: Callable[[Any], bool]
    reports: Callable[[Any], Iterable[ToolReport]]  # any error in it means a damaged document
    path: str  # the keys that lead to its results, which `--sheet` may give
    by: str  # the title of the column of names
    values: str  # and that of the samples
    in_unit: tuple[str, ...] = ()  # further fields that have the samples' unit


@cache
def _all_tools() -> list[Tool]:
    names = (module.name for module in pkgutil.iter_modules(tools.__path__))
    return [import_module(f"{tools.__name__}.{name}").TOOL for name in names]


def tool_of(document: Any) -> Tool | None:
    return next((tool for tool in _all_tools() if tool.wrote(document)), None)


def lists(document: Any, key: str, *fields: str) -> bool:
    """Tell whether a document has an array under `key`, whose first record has these fields."""
    records = document.get(key) if isinstance(document, dict) else None
    if not (isinstance(records, list) and records and isinstance(records[0], dict)):
        return False
    return all(field in records[0] for field in fields)


def commit_in(record: Record) -> str | None:
    """Return the commit among the keys and values that a user has added to a report."""
    return next((str(record[key]) for key in COMMIT_KEYS if record.get(key)), None)
