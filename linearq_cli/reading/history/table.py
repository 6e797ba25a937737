"""From the reports of benchmark tools to one table, with a row for each sample."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from linearq_cli.core.arrays import Ints
from linearq_cli.core.errors import InputError
from linearq_cli.core.options import Option
from linearq_cli.reading import arrays
from linearq_cli.reading.column import Column, InputTable, Origins
from linearq_cli.reading.formats.json_columns import as_columns, asked_array
from linearq_cli.reading.formats.json_shapes import Field, records, unnested
from linearq_cli.reading.history.benchmarks import Benchmarks, benchmarks_of
from linearq_cli.reading.history.order import Chronology, Filed, in_order
from linearq_cli.reading.history.report import Tool, tool_of
from linearq_cli.reading.messages import Warn, counted, listing, quote
from linearq_cli.reading.options import REPLICATES, ReadOptions


def filed(documents: list[Any], path: Path | None, options: ReadOptions) -> list[Filed] | None:
    """Return the reports in an input's JSON documents, or None unless all are known reports."""
    if len(documents) == 1 and isinstance(documents[0], list) and not tool_of(documents[0]):
        documents = documents[0]  # as from `jq -s`
    found: list[Filed] = []
    for document in documents:
        tool = tool_of(document)
        if tool is None or options.sheet not in (None, tool.path):
            return None
        try:
            found += _filed(tool, document, path, options)
        except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
            fault = f"it lacks {error}" if isinstance(error, KeyError) else quote(str(error), 80)
            raise InputError(
                f"this report of {tool.name} is damaged: {fault}; run the tool again, or remove it"
            ) from None
    return found or None


def _filed(tool: Tool, document: Any, path: Path | None, options: ReadOptions) -> Iterator[Filed]:
    needs_records = not set(options.names) <= {tool.by, tool.values}
    for report in tool.reports(document):
        names, samples, units, own, full, versions = [*zip(*report.results, strict=True)] or [
            ()
        ] * 6
        "".join(chain(names, units, full, [report.commit or ""]))  # fails unless all are text
        values = np.fromiter(chain.from_iterable(samples), float)
        about = names, full, units, versions, own if needs_records else ()
        yield Filed(report._replace(results=[]), tool, path, *about, [*map(len, samples)], values)


def history_table(
    reports: list[Filed], options: ReadOptions, warn: Warn, listed: bool = False
) -> InputTable:
    """Join reports. If `listed`, they come in an order that the user chose."""
    units = {name: unit for each in reports for name, unit in each.report.units.items()}
    if not (reports := [each for each in reports if each.names]):
        raise InputError("the reports hold no results; check that the benchmarks ran")
    tools = list(dict.fromkeys(each.tool for each in reports))
    tool = tools[0] if len(tools) == 1 else tools[0]._replace(by="name", values="value")
    history = in_order(reports, listed, warn)
    benchmarks, reports = benchmarks_of(history, units), history.reports
    of_result = np.repeat(np.arange(len(reports)), [len(each.names) for each in reports])
    counts = np.fromiter(chain.from_iterable(each.counts for each in reports), np.int64)
    samples = np.concatenate([each.samples for each in reports])
    failed, results = ~np.isfinite(samples), np.repeat(np.arange(counts.size), counts)
    _warn_of_losses(benchmarks, results, failed, of_result, history, warn)

    own = [_numbers(tool.values, np.where(failed, 0.0, samples))]
    if not set(options.columns) <= {tool.values}:  # a summary of any failed run is spoilt too
        own, spread = _of_records(reports, tool, options, True)
        if not np.array_equal(spread, results):
            failed = np.isin(spread, results[failed])
        results = spread
    elif any(each.records for each in reports):
        fields, _ = _of_records(reports, tool, options, False)
        own += [_spread(column, results) for column in fields if column.title != tool.values]
    own = [_in_unit(column, tool, benchmarks, results) for column in own]

    of_row = of_result[results]
    marks = [history.times, history.commits, history.files]
    names = arrays.from_strings(benchmarks.names)
    codes = arrays.from_numpy(benchmarks.codes[results].astype(np.int32))
    added = [Column(0, tool.by, pa.chunked_array([pa.DictionaryArray.from_arrays(codes, names)]))]
    added += [
        _spread(c, of_row) for c in marks if c and (options.every or c.title in options.names)
    ]
    titled = {column.title: column for column in own}
    titled |= {column.title: replace(column, describes=True) for column in added}
    columns = [replace(column, place=place) for place, column in enumerate(titled.values(), 1)]

    # The benchmarks of a lone report, with one value each, are a series only together.
    several = len(reports) > 1 or results.size > len(benchmarks.names)
    grouped = reports[0].path is not None or (several and len(benchmarks.names) > 1)
    labels = [c for c in (history.commits, history.times, history.files) if c and len(reports) > 1]
    what = "" if options.columns else f"{tool.values} of "
    note = f"read {what}{counted(len(reports), 'report')} of {' and '.join(t.name for t in tools)}"
    note += f"; {Option.column} chooses another field" * bool(what and several and tool.in_unit)
    known = Origins(of_row, labels, history.keys, failed | benchmarks.outdated[results], note)
    return InputTable(columns, ",", text=False, by=tool.by if grouped else None, history=known)


def _numbers(title: str, values: NDArray[np.float64]) -> Column:
    return Column(0, title, pa.chunked_array([arrays.from_numpy(values)]), measured=True)


def _spread(column: Column, index: Ints) -> Column:
    """Repeat the cells of a column of results or reports for each of their rows."""
    return replace(column, array=column.array.take(arrays.from_numpy(index)), describes=True)


def _of_records(
    reports: list[Filed], tool: Tool, options: ReadOptions, unnest: bool
) -> tuple[list[Column], Ints]:
    """Make columns of the tool's own fields that the options name. Give each row's result too."""
    rows = [record for each in reports for record in each.records]
    wanted = set(options.names) - {tool.by, "date", "commit", "file"}
    counts = {*REPLICATES} if options.sizes and options.sizes[0] is Option.errors else set()
    tops = {name.split(".")[0] for name in wanted} | wanted | counts
    fields = records([{key: row[key] for key in tops if key in row} for row in rows])
    fields = [f for f in fields if f.name in wanted or str(f.name).split(".")[-1] in counts]
    if wanted - {field.name for field in fields}:  # a number, another spelling, or a mistake
        fields = records(rows)
    fields.append(Field(None, list(range(len(rows)))))
    if unnest and (name := asked_array(fields, options)):
        fields = unnested(fields, name)
    columns = as_columns(fields[:-1], options)
    for column in columns:
        column.measured = column.numeric
    return columns, np.array(fields[-1].values, np.int64)


def _in_unit(column: Column, tool: Tool, benchmarks: Benchmarks, results: Ints) -> Column:
    """Convert a column that is in its results' units, and say where more of it is better."""
    if column.title not in (tool.values, *tool.in_unit) or column.textual:
        return column
    if (benchmarks.factors != 1).any():
        values = np.concatenate([c.to_numpy(zero_copy_only=False) for c in column.array.chunks])
        column = _numbers(column.name, values * benchmarks.factors[results])
    return replace(column, more_is_better=benchmarks.more_is_better[results])


def _warn_of_losses(
    benchmarks: Benchmarks,
    results: Ints,
    failed: NDArray[np.bool_],
    of_result: Ints,
    history: Chronology,
    warn: Warn,
) -> None:
    def whose(lost: Ints) -> str:
        return listing([benchmarks.names[k] for k in np.unique(benchmarks.codes[lost]).tolist()], 3)

    if failed.all():
        raise InputError(f"every run of {whose(results)} failed; mend that, and run them again")
    if (lost := results[failed]).size:
        label = history.files or history.commits or history.times
        where = f", the last in {quote(label.cell(of_result[lost[-1]]), 80)}" if label else ""
        warn(f"left out {counted(lost.size, 'failed run')} of {whose(lost)}{where}")
    if (lost := np.flatnonzero(benchmarks.outdated)).size:
        warn(f"left out {counted(lost.size, 'result')} from older code of {whose(lost)}")
