"""The ways to write a date or a time of day.

A cell's shape is its text with 0 for every digit. A column has few shapes, so each is matched
once, and the digits of all its cells are then read by position.
"""

import re
from functools import lru_cache
from typing import NamedTuple

MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
MONTH_NAME = (
    r"(?P<name>jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    r"|sep(?:t(?:ember)?)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)\.?"
)
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2}
_ZONES |= {"eet": 2, "eest": 3, "msk": 3, "jst": 9, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13}
_ZONES |= {"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}

_YEAR, _MONTH, _DAY = r"(?P<year>\d{4})", r"(?P<month>\d\d?)", r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_ANY_YEAR = r"(?P<year>\d{4}|\d\d)"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)?"
_ZONE = (
    rf" ?(?P<zone>{'|'.join(_ZONES)})?"
    r"(?:(?P<sign>[+-])(?P<zone_hour>\d\d?)(?::?(?P<zone_minute>\d\d))?)?"
    r"(?(sign)(?: \(?[a-z ]+\)?|\[.*\])?)"
)
_SECONDS = r"(?P<second>\d\d)(?:[.,](?P<fraction>\d{1,9})\d*)?"
_HALF = r" *(?P<half>[ap])\.?m\.?"
_TIME = rf"(?P<hour>\d\d?)(?::(?P<minute>\d\d)(?::{_SECONDS})?|(?= *[ap]\.?m))(?:{_HALF})?"
_CLOCK = _TIME + _ZONE
_COMPACT = rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)"
_DAYS = [
    rf"{_YEAR}[-/.]{_MONTH}[-/.]{_DAY}(?:/\d{{4}}-\d\d-\d\d)?",
    _COMPACT,
    rf"(?P<either>\d\d?)[-/.] ?(?P<other>\d\d?)[-/.] ?{_ANY_YEAR}",
    rf"{_DAY}[-/. ]*{MONTH_NAME}[-/., ]*{_ANY_YEAR}",
    rf"{MONTH_NAME}[-/ ]+{_DAY}[-/, ]+{_ANY_YEAR}",
    rf"{_YEAR}[-/ ]{MONTH_NAME}[-/ ]{_DAY}",
]
_FORMS = [
    *(rf"{_WEEKDAY}{day}(?:(?:[t_:]|,? +|,? at ){_CLOCK})?" for day in _DAYS),
    rf"{_COMPACT}[t_ ](?P<hour>\d\d)(?P<minute>\d\d)(?:{_SECONDS})?{_ZONE}",
    rf"{_YEAR}-{_MONTH}-{_DAY}[t ](?P<hour>\d\d)z?",
    rf"{_WEEKDAY}{MONTH_NAME} +{_DAY} {_CLOCK} {_YEAR}",
    rf"{_WEEKDAY}{MONTH_NAME} +{_DAY} {_TIME} {_YEAR}{_ZONE}",  # as git writes
    rf"{_YEAR}(?:[-/]|[- ]?m|(?=\d\d\Z)){_MONTH}",
    rf"{_MONTH}[-/]{_YEAR}",
    rf"{MONTH_NAME}[-/, ]*{_YEAR}",
    rf"{MONTH_NAME}(?:-| ?')(?P<year>\d\d)",
    rf"{_YEAR}[-/ ]?{MONTH_NAME}",
    rf"{_YEAR}[-/ ]?q(?P<quarter>\d)",
    rf"q(?P<quarter>\d)[-/ ]{_YEAR}",
    rf"{_YEAR}[- ]?w(?P<week>\d\d?)",
    _CLOCK,
]
_ZERO = str.maketrans("123456789", "0" * 9)


class Form(NamedTuple):
    """Where the fields of a date or time stand in the cells of one shape."""

    digits: dict[str, range]  # the bytes that hold each field
    month: int  # if it is given by name, and otherwise 0
    half: str  # a, p or nothing
    zone: int | None  # hours ahead of UTC, if the zone is given by name
    sign: int  # of an offset in digits; 0 if there is none


@lru_cache(4096)
def form(shape: str) -> Form | None:
    """Match a shape against the known ways to write a time, and return None if it fits none."""
    if len(shape) > 80 or "0" not in shape:
        return None
    text = shape.replace("\u202f", "   ").replace("\u00a0", "  ")  # as many bytes as before
    matches = (re.fullmatch(rf"\s*{each}\s*", text, re.IGNORECASE | re.ASCII) for each in _FORMS)
    if not (match := next(filter(None, matches), None)):
        return None
    parts = {name: part.lower() for name, part in match.groupdict().items() if part}
    return Form(
        {name: range(*match.span(name)) for name, part in parts.items() if part.isdigit()},
        MONTHS.index(parts["name"][:3]) + 1 if "name" in parts else 0,
        parts.get("half", ""),
        _ZONES.get(parts.get("zone", "")),
        {"+": 1, "-": -1, "": 0}[parts.get("sign", "")],
    )


def form_of(cell: str) -> Form | None:
    return form(cell.translate(_ZERO))
