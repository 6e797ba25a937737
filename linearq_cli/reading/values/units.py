"""The units of benchmarks: which can be converted into each other, and where more is better."""

import re
from functools import cache

from linearq_cli.reading.values.durations import seconds

_BYTES = re.compile(r"([kKMGT]?)(i?)(?:B|[bB]ytes?)")
_WORK = r"op|iter|iteration|it|item|call"
_THROUGHPUT = re.compile(
    rf"(?<![^\W_])(?:[kmgt]?(?:{_WORK}|byte|bit|req|request|row|msg|tx|elem|element|frame|token)s?"
    r"|[kmgt]?i?b)(?: ?/ ?|[ _]per[ _])(?:[mnu\u00b5\u03bc]?s|sec|second|min|m)(?![^\W_])"
    r"|^(?:[qrtf]ps|[kmg]?bps|hz|thrpt|(?:stats\.)?ops)$",
    re.IGNORECASE,
)


@cache
def size_of(unit: str) -> tuple[str, float]:
    """Return what a unit measures and its size, such as `s` and 1e-6 for `us/op`."""
    above, _, below = unit.partition("/")
    (kind, size), (per, divisor) = _part(above.strip()), _part(below.strip())
    return kind if per in ("", "op") else f"{kind}/{per}", size / divisor


def _part(text: str) -> tuple[str, float]:
    if match := _BYTES.fullmatch(text):
        return "B", (1024.0 if match[2] else 1000.0) ** " KMGT".index(match[1].upper() or " ")
    if text == "ps":
        return "s", 1e-12
    if text.isalpha() and (size := seconds(f"1{text}")):
        return "s", size
    return "op" if re.fullmatch(f"({_WORK})s?", text) else text, 1.0


@cache
def is_throughput(text: str) -> bool:
    """Tell whether a unit, or a title that holds one, is an amount of work in a given time."""
    return _THROUGHPUT.search(text) is not None
