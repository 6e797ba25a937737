"""Prometheus' replies to queries: each series' labels, and its pairs of a time and a value."""

from typing import Any

from linearq_cli.core.errors import InputError
from linearq_cli.reading.column import InputTable
from linearq_cli.reading.formats.json_columns import as_columns
from linearq_cli.reading.formats.json_shapes import records
from linearq_cli.reading.messages import Warn, quote
from linearq_cli.reading.options import ReadOptions

_POINT = ("time", "value", "series")


def read_replies(document: Any, options: ReadOptions, warn: Warn) -> InputTable | None:
    """Read a reply, or several as from `cat *.json`. Return None for any other document."""
    replies = document if isinstance(document, list) else [document]
    if options.sheet not in (None, "data.result") or not (replies and all(map(is_reply, replies))):
        return None
    rows, histograms = [], 0
    for reply in replies:
        if reply.get("status") == "error":
            error = quote(str(reply.get("error")), 300)
            raise InputError(f"Prometheus replied with the error {error}; mend the query")
        for text in reply.get("warnings") or []:
            warn(f"Prometheus warns that its reply may be incomplete: {quote(str(text), 300)}")
        for series in reply["data"]["result"]:
            labels, histograms = series["metric"], histograms + _has_histograms(series)
            named = ",".join(
                f'{key}="{labels[key]}"' for key in sorted(labels.keys() - {"__name__"})
            )
            name = f"{labels.get('__name__', '')}{{{named}}}".removesuffix("{}") or "{}"
            own = {f"metric.{key}" if key in _POINT else key: text for key, text in labels.items()}
            rows += [dict(zip(_POINT, (*at, name), strict=True)) | own for at in _points(series)]
    if not rows:
        raise InputError("the reply of Prometheus holds no values; check the query and its range")
    if histograms:
        warn(
            f"passed over the histograms of {histograms} series; query a quantile or a sum of them"
        )
    time, value, *labels = as_columns(records(rows), options)
    time.timed, value.measured = True, value.numeric
    for label in labels:
        label.describes = True
    return InputTable([time, value, *labels], ",", text=False, by="series")


def is_reply(reply: Any) -> bool:
    if not isinstance(reply, dict):
        return False
    if reply.get("status") == "error":
        return "errorType" in reply
    data = reply["data"] if isinstance(reply.get("data"), dict) else {}
    found = data.get("result")
    return (
        isinstance(found, list)
        and bool(found or "resultType" in data)
        and all(map(_is_series, found))
    )


def _is_series(series: Any) -> bool:
    if not (isinstance(series, dict) and isinstance(series.get("metric"), dict)):
        return False
    points = _points(series)
    return isinstance(points, list) and all(isinstance(p, list) and len(p) == 2 for p in points)


def _points(series: dict[str, Any]) -> Any:
    return series.get("values", [series["value"]] if "value" in series else [])


def _has_histograms(series: dict[str, Any]) -> bool:
    return "histograms" in series or "histogram" in series
