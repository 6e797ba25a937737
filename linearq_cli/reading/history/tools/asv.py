"""The results folder of airspeed velocity, in its formats 1 and 2.

Each machine has a folder, with a file for each commit and environment. `benchmarks.json` has the
units, and `machine.json` nothing that is needed.
"""

from collections.abc import Iterator
from itertools import product
from typing import Any

from linearq_cli.reading.history.report import Record, Result, Tool, ToolReport


def _wrote(document: Any) -> bool:
    if not isinstance(document, dict):
        return False
    if "commit_hash" in document:
        return "results" in document and ("params" in document or "result_columns" in document)
    return "version" in document and ("machine" in document or bool(_units(document)))


def _units(document: Record) -> dict[str, str]:
    listed = (each for each in document.items() if isinstance(each[1], dict))
    return {name: about.get("unit", "") for name, about in listed if about.get("name") == name}


def _reports(document: Record) -> Iterator[ToolReport]:
    if "commit_hash" not in document:
        yield ToolReport([], units=_units(document))
        return
    setup = {"machine": document.get("params", {}).get("machine"), "env": document.get("env_name")}
    results: list[Result] = []
    for name, row in document["results"].items():
        if "result_columns" in document:
            row = dict(zip(document["result_columns"], row or [], strict=False))
        row = row if isinstance(row, dict) else {"result": row}
        row.setdefault("version", document.get("benchmark_version", {}).get(name))
        results += _results(name, row, setup)
    yield ToolReport(results, document.get("date"), document["commit_hash"])


def _results(name: str, row: Record, setup: Record) -> Iterator[Result]:
    """Yield one for each combination of parameters. A failure is null, and a skip is NaN."""
    combinations, values = list(product(*row.get("params") or [])), row.get("result")
    values = values if isinstance(values, list) else [values] * len(combinations)
    for combination, value in zip(combinations, values, strict=True):
        if value == value:
            own = f"{name}({', '.join(combination)})" if combination else name
            full_name = f"{setup['machine']}/{setup['env']}/{own}"
            yield Result(own, [value], "", setup, full_name, row["version"])


TOOL = Tool("asv", _wrote, _reports, "results", "name", "result")
