"""JMH's `-rf json`: an array with a record for each benchmark, mode and set of parameters."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

from linearq_cli.reading.history.report import Record, Result, Tool, ToolReport, lists


def _wrote(document: Any) -> bool:
    return lists({"": document}, "", "benchmark", "primaryMetric")


def _reports(document: list[Record]) -> Iterator[ToolReport]:
    yield ToolReport(list(map(_result, document)))


def _result(record: Record) -> Result:
    """The samples are the iterations of all forks. The mode `sample` has a histogram instead."""
    metric, settings = record["primaryMetric"], sorted((record.get("params") or {}).items())
    name = record["benchmark"] + "".join(f":{key}={value}" for key, value in settings)
    samples = list(chain.from_iterable(metric.get("rawData") or [[metric["score"]]]))
    full_name = f"{name}:{record.get('mode')}:threads={record.get('threads')}"
    return Result(name, samples, metric["scoreUnit"], record, full_name)


TOOL = Tool("JMH", _wrote, _reports, "", "benchmark", "score", ("primaryMetric.score",))
