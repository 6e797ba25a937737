"""Recognising and parsing JSON and JSON Lines."""

import json
import re
from typing import Any

import pyarrow as pa

from linearq_cli.core.errors import InputError
from linearq_cli.core.options import Option
from linearq_cli.reading.limits import MAX_DEPTH
from linearq_cli.reading.messages import quote

_HEAD = 1 << 16
_GAP = r"(?:[\s\x1e\ufeff]++|(?:#|//|```)[^\r\n]*+)*+"  # blanks, comments and code fences
_BETWEEN = re.compile(rf"{_GAP},?{_GAP}")
# A header such as [s] and a log line such as `[12:00] 5` open with a bracket too.
_OPENING = re.compile(
    rf"{_GAP}(?:\{{\s*(?:[\"'}}]|\w+\s*:|\Z)|(?!\[[^][{{}}\",\n]*\][^\r\n]*\w)"
    r"\[\s*(?:[][{\"]|-?\d|(?:null|true|false|NaN|-?Infinity)\b|\Z))"
)
_RECORD_LINES = re.compile(r'^(?:[ \t]*\{\s*"[^"\n]*"\s*:.*\},?\s*\n){2}', re.MULTILINE)
_TITLE = re.compile(rf"{_GAP}[\[{{].*[\]}}][ \r]*\n(?:(?!null)[\w\"-].*\n){{2}}")  # above a table
SCRIPT = re.compile(r"\s*window\.BENCHMARK_DATA\s*=")  # how github-action-benchmark's data.js opens
TOO_DEEP = f"the JSON is nested deeper than the limit of {MAX_DEPTH} levels; extract the table"


def is_json(data: pa.Buffer, skipped: int) -> bool:
    """Tell whether text is JSON, and refuse JSON records that lie below other text."""
    head = data[:_HEAD].to_pybytes().decode(errors="ignore")
    if SCRIPT.match(head):
        return True
    if _OPENING.match(head):
        return not _TITLE.match(head)
    if records := _RECORD_LINES.search(head):
        above = skipped + head.count("\n", 0, records.start())
        raise InputError(
            f"line {above + 1} starts JSON records, below other text; give {Option.skip(above)}, "
            f"or {Option.delimiter} if the input is a table"
        )
    return False


def parse_json(data: pa.Buffer, skipped: int, by_hand: bool = True) -> list[Any]:
    """Parse each document. Text that may have been written `by_hand` must have no key twice."""
    text = str(data, "utf-8")
    documents, at = [], 0
    if script := SCRIPT.match(text):
        text, at, by_hand = text.rstrip().removesuffix(";"), script.end(), False
    decode = json.JSONDecoder(object_pairs_hook=_object if by_hand else None).raw_decode
    try:
        while (gap := _BETWEEN.match(text, at)) and gap.end() < len(text):
            document, at = decode(text, gap.end())
            documents.append(document)
    except RecursionError:
        raise InputError(TOO_DEEP) from None
    except json.JSONDecodeError as error:
        rest = text[error.pos : error.pos + 20]
        where = f"at {quote(rest)}" if rest.strip() else "where it ends too early"
        fix = f"give {Option.delimiter} or {Option.skip} if the input is a table"
        raise InputError(
            f"line {skipped + error.lineno} is not valid JSON, {where}; correct it, or "
            f"{fix if by_hand else 'get a fresh copy'}"
        ) from None
    except InputError:
        raise
    except ValueError:
        raise InputError("the JSON holds a number with thousands of digits; correct it") from None
    return documents


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        keys = sorted(key for key, _ in pairs)
        twice = next(key for at, key in enumerate(keys) if key == keys[at + 1])
        raise InputError(f"a JSON object has the key {quote(twice)} twice; remove or rename one")
    return found
