"""Google Benchmark's JSON. Each repetition has a record, and so has each aggregate of them."""

from collections.abc import Iterator
from typing import Any

from linearq_cli.reading.history.report import Record, Result, Tool, ToolReport, commit_in, lists


def _wrote(document: Any) -> bool:
    context = document.get("context") if isinstance(document, dict) else None
    signed = isinstance(context, dict) and "num_cpus" in context
    return signed or lists(document, "benchmarks", "name", "run_type")


def _reports(document: Record) -> Iterator[ToolReport]:
    runs, context = document["benchmarks"], document.get("context") or {}
    results = [_result(run["name"], run) for run in runs if run.get("run_type") != "aggregate"]
    if len(results) < len(runs):
        known = {result.name for result in results}
        for kind in "median", "mean":  # stands for repetitions that the report leaves out
            for run in runs:
                name = run["name"].removesuffix(f"_{kind}")
                if run.get("run_type") == "aggregate" and run["name"] != name not in known:
                    results.append(_result(name, run | {"name": name}))
                    known.add(name)
    yield ToolReport(results, context.get("date"), commit_in(context))


def _result(name: str, run: Record) -> Result:
    failed = run.get("error_occurred") or run.get("skipped")
    return Result(name, [None if failed else run["real_time"]], run.get("time_unit", "ns"), run)


TOOL = Tool("Google Benchmark", _wrote, _reports, "benchmarks", "name", "real_time", ("cpu_time",))
