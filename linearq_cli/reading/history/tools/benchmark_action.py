"""The history that github-action-benchmark keeps in `data.js`, or in a JSON file of that form."""

from collections.abc import Iterator
from typing import Any

from linearq_cli.reading.history.report import Record, Result, Tool, ToolReport, lists

# For its other tools, the unit says which way is better.
_MORE_IS_BETTER = {"customBiggerIsBetter": True, "customSmallerIsBetter": False}
_MORE_IS_BETTER |= {"benchmarkjs": True, "pytest": True}


def _wrote(document: Any) -> bool:
    suites = document.get("entries") if isinstance(document, dict) else None
    if not isinstance(suites, dict):
        return False
    return "lastUpdate" in document or any(lists(suites, name, "benches") for name in suites)


def _reports(document: Record) -> Iterator[ToolReport]:
    for suite, runs in document["entries"].items():
        for run in runs:
            results = [_result(bench, suite) for bench in run["benches"]]
            more_is_better = _MORE_IS_BETTER.get(run.get("tool"))
            yield ToolReport(
                results, run["date"], run["commit"]["id"], more_is_better=more_is_better
            )


def _result(bench: Record, suite: str) -> Result:
    name = bench["name"]
    return Result(name, [bench["value"]], bench.get("unit", ""), bench, f"{suite}/{name}")


TOOL = Tool("github-action-benchmark", _wrote, _reports, "entries", "name", "value")
