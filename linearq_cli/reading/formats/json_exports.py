"""The JSON of programs whose series lie in a known place: Prometheus, and benchmark runners."""

from collections.abc import Callable
from typing import Any, NamedTuple

from linearq_cli.core.errors import InputError
from linearq_cli.reading.messages import counted

Record = dict[str, Any]


class Export(NamedTuple):
    """The records of a known kind of document, and what their fields are for."""

    path: str  # the keys that lead to the records, which `--sheet` may give
    records: list[Record]
    by: str  # the field that names each series
    measured: Callable[[str], bool]  # which fields could be the values; the others only describe
    samples: tuple[str, ...] = ()  # the fields that may hold the array of each record's values
    time: str | None = None
    always_grouped: bool = False
    caveat: str | None = None


def recognised(document: Any) -> Export | None:
    """Recognise a document, or several of one kind as from `cat *.json`."""
    documents = document if isinstance(document, list) else [document]
    if not documents or not all(isinstance(each, dict) for each in documents):
        return None
    return next(filter(None, (read(documents) for read in _READERS)), None)


def _listed(documents: list[Record], path: str, *keys: str) -> list[tuple[Record, Record]]:
    """Pair each record at `path` with its document, if all are there and have these keys."""
    pairs = []
    for document in documents:
        node: Any = document
        for key in path.split("."):
            node = node.get(key) if isinstance(node, dict) else None
        if not isinstance(node, list):
            return []
        if not all(isinstance(row, dict) and row.keys() >= set(keys) for row in node):
            return []
        pairs += [(row, document) for row in node]
    return pairs


def _prometheus(documents: list[Record]) -> Export | None:
    """A range query answers with the labels of each series, and its pairs of a time and a value."""
    records, histograms = [], 0
    for series, _ in _listed(documents, "data.result", "metric"):
        labels, points = (
            series["metric"],
            series.get("values", [series["value"]] if "value" in series else []),
        )
        if not isinstance(labels, dict) or not isinstance(points, list):
            return None
        if not all(isinstance(point, list) and len(point) == 2 for point in points):
            return None
        histograms += "histograms" in series or "histogram" in series
        named = ",".join(f'{key}="{labels[key]}"' for key in sorted(labels) if key != "__name__")
        name = f"{labels.get('__name__', '')}{{{named}}}".removesuffix("{}") or "{}"
        own = {f"metric.{key}" if key in _POINT else key: text for key, text in labels.items()}
        records += [dict(zip(_POINT, (*point, name), strict=True)) | own for point in points]
    if not records and all(_at(each, "data", "resultType") == "matrix" for each in documents):
        raise InputError("the reply of Prometheus holds no values; check the query and its range")
    caveat = f"passed over the histograms of {histograms} series; query a quantile or a sum of them"
    export = Export("data.result", records, "series", "value".__eq__, (), "time", True)
    return export._replace(caveat=caveat if histograms else None) if records else None


_POINT = ("time", "value", "series")
_BOOKKEEPING = {"family_index", "per_family_instance_index", "repetitions", "repetition_index"}
_BOOKKEEPING |= {"threads", "iterations", "name", "run_name", "run_type", "date", "label"}


def _google_benchmark(documents: list[Record]) -> Export | None:
    """Each repetition has a record. Their mean, median and sd follow in records like them."""
    pairs = _listed(documents, "benchmarks", "name", "run_type")
    runs = [pair for pair in pairs if pair[0]["run_type"] != "aggregate"] or pairs
    records = [{**row, "date": _at(document, "context", "date")} for row, document in runs]
    caveat = f"left out {counted(len(pairs) - len(runs), 'row')} of aggregates, such as the mean"
    export = Export("benchmarks", records, "name", lambda name: name not in _BOOKKEEPING)
    return export._replace(caveat=caveat if runs != pairs else None) if records else None


def _pytest_benchmark(documents: list[Record]) -> Export | None:
    """Each test has a record of statistics, which may include the time of each round."""
    pairs = _listed(documents, "benchmarks", "name", "fullname", "stats")
    records = [
        {**row, "date": document.get("datetime"), "commit": _at(document, "commit_info", "id")}
        for row, document in pairs
    ]
    names, full = ({str(row[key]) for row in records} for key in ("name", "fullname"))
    by = "name" if len(names) == len(full) else "fullname"
    export = Export("benchmarks", records, by, lambda name: name.startswith("stats."))
    return export._replace(samples=("stats.data",)) if records else None


def _hyperfine(documents: list[Record]) -> Export | None:
    """Each command has a record of statistics, with the time of each run."""
    records = [row for row, _ in _listed(documents, "results", "command")]
    samples = "times", "measurements"
    if not records or not all(row.keys() & samples for row in records):
        return None
    return Export("results", records, "command", lambda name: name != "exit_codes", samples)


def _at(document: Record, key: str, inner: str) -> Any:
    return document[key].get(inner) if isinstance(document.get(key), dict) else None


_READERS = _prometheus, _google_benchmark, _pytest_benchmark, _hyperfine
