"""What one cell of text holds: a number, a date, a missing value or words."""

import math
import re
from collections.abc import Sequence

UNCALCULATED = "<uncalculated>"  # stands for such a formula of a workbook
MISSING = frozenset(
    {
        UNCALCULATED,
        "",
        "na",
        "n/a",
        "#n/a",
        "#na",
        "<na>",
        "nan",
        "+nan",
        "-nan",
        "null",
        "none",
        "\\n",
    }
)

_TRUTHS = (("false", "true"), ("no", "yes"), ("f", "t"))

_PLAIN = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\ufe63\uff0d", "-")
    | dict.fromkeys("\u00a0\u2007\u2009\u202f", " ")
    | dict.fromkeys("\u200b\u200e\u200f\ufeff", "")
    | {"\u2019": "'", "\uff0b": "+", "\uff0c": ",", "\uff0e": "."}
)
# Digits are grouped in threes, or in the Indian way (12,34,567).
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?P<group>[{other} '])"
        rf"(?:(?:\d{{3}}(?P=group))*|(?<=,)(?:\d\d,)+)\d{{3}})(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_INFINITY = re.compile(r"[+-]?(inf|infinity|\u221e)", re.IGNORECASE | re.ASCII)
_NEGATIVE = re.compile(r"\(([\d.,' ]+)\)|([\d.,' ]+)(?<![.,])-")
MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_CLOCK = r"\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([ap]m|z|utc|[+-]\d\d:?\d*)?"
_DATE = re.compile(
    r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](\d\d){1,2}|\d{4}[-/]\d\d|\d\d?/\d{4}"
    rf"|\d{{4}}[- ]?[qwm]\d\d?|(\d\d?[-. ]+)?{MONTH}[- ](\d\d?,? )?(\d\d){{1,2}})"
    rf"([t ]{_CLOCK})?|{_CLOCK}",
    re.IGNORECASE,
)


def number(cell: str, decimal: str) -> float | None:
    """Parse a cell under this decimal mark. A missing value gives NaN, and text gives None."""
    text = (cell if cell.isascii() else cell.translate(_PLAIN)).strip()
    if match := _NUMBER[decimal].fullmatch(text):
        if match["group"]:
            text = text.replace(match["group"], "")
        return float(text.replace(",", "."))
    if text.lower() in MISSING:
        return math.nan
    if _INFINITY.fullmatch(text):
        return math.inf
    if match := _NEGATIVE.fullmatch(text):
        digits = (match[1] or match[2]).strip()
        value = number(digits, decimal) if digits else None
        return None if value is None else -value
    return None


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in MISSING


def is_number(cell: str) -> bool:
    """Tell whether the cell is a number under either decimal mark."""
    return not is_missing(cell) and (number(cell, ".") is not None or number(cell, ",") is not None)


def is_date(cell: str) -> bool:
    return _DATE.fullmatch(cell.strip()) is not None


def is_value(cell: str) -> bool:
    """Tell whether the cell is a number or a date."""
    return is_number(cell) or is_date(cell)


def is_text(cell: str) -> bool:
    return not is_missing(cell) and not is_value(cell)


def is_datum(cell: str) -> bool:
    """Tell whether the cell is a number, a date, or a word such as NA that stands for one."""
    return bool(cell) and not is_text(cell)


def truth_words(texts: Sequence[str]) -> tuple[str, str] | None:
    """Return the words for false and true, if most of the texts are one of such a pair."""
    lower = [text.lower() for text in texts]
    fitting = (pair for pair in _TRUTHS if 10 * sum(map(lower.count, pair)) > 7 * len(lower))
    # A lone F is more likely a sex or a grade.
    return next((pair for pair in fitting if pair[0] != "f" or {"f", "t"} <= set(lower)), None)


def resembles_number(cell: str) -> bool:
    """Tell whether a would-be column name may be a mistyped value, like `11O0` or `about 12`."""
    text = cell.strip()
    digits, letters = sum(map(str.isdigit, text)), sum(map(str.isalpha, text))
    if digits == 0 or re.fullmatch(r"[^\W\dlIoO]\d{1,2}|[A-Z]+\d|PM\d[\d.]*", text):
        return text.startswith("#") and text.endswith(("!", "?"))
    return (
        digits > letters
        or re.match(r"[\W_]*\d|#DIV|[lIoO][.,]?\d", text) is not None
        or re.fullmatch(r"(about|approx|ca|c)\.? ?[-\d.,]+", text, re.IGNORECASE) is not None
    )


def words(title: str) -> str:
    """Reduce a column's title to plain words: `Time (s)` to `time`, `sensorID` to `sensor id`."""
    title = re.sub(r"(?<=\S) ?[(\[].*", "", title)
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).lower()))


def counts_up(cells: list[str]) -> bool:
    """Tell whether the cells are consecutive whole numbers."""
    texts = [cell.strip() for cell in cells]
    if not texts or not all(text.isdecimal() and len(text) < 19 for text in texts):
        return False
    return all(int(text) == int(texts[0]) + step for step, text in enumerate(texts))
