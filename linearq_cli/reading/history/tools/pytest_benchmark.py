"""pytest-benchmark's JSON. The runs that it saves by itself have no rounds."""

from collections.abc import Iterator
from typing import Any

from linearq_cli.reading.history.report import Record, Result, Tool, ToolReport, lists


def _wrote(document: Any) -> bool:
    signed = isinstance(document, dict) and document.keys() >= {"machine_info", "commit_info"}
    return signed or lists(document, "benchmarks", "name", "fullname", "stats")


def _reports(document: Record) -> Iterator[ToolReport]:
    results = [
        Result(test["name"], _samples(test["stats"]), "s", test, test["fullname"])
        for test in document["benchmarks"]
    ]
    about = document.get("commit_info") or {}
    commit = None if about.get("id") in ("unversioned", "unknown") else about.get("id")
    dirty = bool(about.get("dirty"))
    yield ToolReport(results, document.get("datetime"), commit, about.get("time"), dirty)


def _samples(stats: Record) -> list[float]:
    return stats.get("data") or [stats["median" if "median" in stats else "mean"]]


TOOL = Tool("pytest-benchmark", _wrote, _reports, "benchmarks", "name", "stats.data")
