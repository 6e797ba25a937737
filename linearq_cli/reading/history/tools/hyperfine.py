"""hyperfine's JSON. It holds no time, and a commit only as a parameter of a scan."""

from collections.abc import Iterator
from typing import Any

from linearq_cli.reading.history.report import Record, Result, Tool, ToolReport, commit_in, lists


def _wrote(document: Any) -> bool:
    marks = "times", "measurements", "stddev"
    return any(lists(document, "results", "command", mark) for mark in marks)


def _reports(document: Record) -> Iterator[ToolReport]:
    by_commit: dict[str | None, list[Result]] = {}
    for record in document["results"]:
        name, commit = record["command"], commit_in(record.get("parameters") or {})
        name = name.replace(commit, "{commit}") if commit else name
        by_commit.setdefault(commit, []).append(Result(name, _samples(record), "s", record))
    return (ToolReport(results, commit=commit) for commit, results in by_commit.items())


def _samples(record: Record) -> list[float | None]:
    """A run that a signal ended has no exit code."""
    if runs := record.get("measurements"):  # from version 2 on
        times = [run["time_wall_clock"]["value"] for run in runs]
        codes = [run.get("exit_code", 0) for run in runs]
    else:
        times, codes = record.get("times") or [], record.get("exit_codes") or []
    sound = codes.count(0) == len(codes)
    if not times:
        return [record["median" if "median" in record else "mean"] if sound else None]
    if sound:
        return times
    return [time if code == 0 else None for time, code in zip(times, codes, strict=True)]


TOOL = Tool("hyperfine", _wrote, _reports, "results", "command", "times")
