"""Cells that hold a length of time, such as `1:05.3`, `1m40.1s` or `PT1M5S`."""

import re
from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise

from linearq_cli.reading import cells

_UNITS = {
    "w|wks?|weeks?": "604800",
    "d|days?": "86400",
    "h|hrs?|hours?": "3600",
    "m|mins?|minutes?": "60",
    "s|secs?|seconds?": "1",
    "ms|msecs?|millis(?:econds?)?": "1e-3",
    "[u\u00b5\u03bc]s|usecs?|micros(?:econds?)?": "1e-6",
    "ns|nsecs?|nanos(?:econds?)?": "1e-9",
}
_SIZES = [Decimal(size) for size in _UNITS.values()]
_AMOUNT = r"\d+(?:[.,]\d+)?"
# Each unit comes at most once, the largest first.
_WITH_UNITS = re.compile(
    "".join(rf"(?:({_AMOUNT}) ?(?:{name})(?![^\W\d])\.?(?:,? (?:and )?|:)?)?" for name in _UNITS),
    re.IGNORECASE,
)
_ISO = re.compile(
    f"P(?:0Y)?(?:0M)?(?:({_AMOUNT})W)?(?:({_AMOUNT})D)?(?:T(?:({_AMOUNT})H)?(?:({_AMOUNT})M)?(?:({_AMOUNT})S)?)?"
)
# The days are written as by Python, pandas and PostgreSQL; or by .NET and Slurm.
_WITH_COLONS = re.compile(
    r"(?:(\d+)(?: ?d(?:ays?)?,? \+?|[-.](?=\d+:\d\d:)))?(?:(\d+):(?=[0-5]?\d:))?"
    r"(\d+):([0-5]\d(?:[.,]\d+)?)"
)
_WITH_PRIMES = re.compile(rf"(\d+)['\u2032] ?({_AMOUNT})(?:\"|''|\u2033)")
_TIME_OF_DAY = re.compile(r"([01]?\d|2[0-4]):\d\d(:\d\d([.,]\d+)?)?")
_SKETCH = re.compile(
    r"[-\u2212]?(P|\d[\d.,]*+(?![eE][-+\d])\D)"
)  # a quick test that every duration passes
_ONE_UNIT = re.compile(r"[-+\u2212]?([\d.,]+)\s?([^\W\d]+)\.?")
_NAMES = re.compile(
    r"\b(elapsed|durations?|took|taken|spent|(run|wall|cpu|real|user|lap|build|total) ?time|wall"
    r"|pace|split|latency|delay|length|dauer|durée|duración|durata)\b"
)
_LONGEST = 80


def seconds(cell: str, mark: str | None = None) -> float | None:
    """Return a duration in seconds, or None for any other text. `1:05` has minutes and seconds.

    `mark` is the decimal mark, if the user gave it.
    """
    text = cell.strip().replace("\u00a0", " ").replace("\u202f", " ")
    sign = -1 if text.startswith(("-", "\u2212")) else 1
    amounts = _amounts(text[sign < 0 :], mark) if len(text) <= _LONGEST else ()
    parts = [
        Decimal(amount.replace(",", ".")) * size
        for amount, size in zip(amounts, _SIZES, strict=False)
        if amount
    ]
    if not parts:
        return None
    if sign < 0 and "day" in text and ":" in text:  # In `-1 day, 23:59:55` only the days are.
        return float(sum(parts[1:]) - parts[0])
    return sign * float(sum(parts))


def _amounts(text: str, mark: str | None) -> Sequence[str | None]:
    """Return the weeks, days, hours and so on that a text gives, or nothing if it is none."""
    if match := _WITH_COLONS.fullmatch(text):
        days, hours, minutes, rest = match.groups()
        if days and hours is None:
            return None, days, minutes, rest
        return None, days, hours, minutes, rest
    if match := _ISO.fullmatch(text):
        return match.groups()
    if match := _WITH_PRIMES.fullmatch(text):
        return None, None, None, *match.groups()
    if lone := _ONE_UNIT.fullmatch(text):  # Only here could a comma separate thousands.
        readings = [cells.number(lone[1], each) for each in mark or ".,"]
        known = [reading for reading in readings if reading is not None]
        if not known or lone[2] in ("M", "Ms") or ("," in text and len(set(known)) > 1):
            return ()
        text = f"{Decimal(repr(known[0])):f}{lone[2]}"
    amounts = match.groups() if (match := _WITH_UNITS.fullmatch(text)) else ()
    larger = [amount for amount in amounts if amount][:-1]
    return amounts if all(map(str.isdecimal, larger)) else ()


def are_durations(texts: Sequence[str]) -> bool:
    """Tell whether most texts are durations. Numbers that share one unit are not."""
    found = list(filter(_SKETCH.match, texts))
    found = [text for text in found if seconds(text) is not None]
    units = {lone and lone[2] for lone in map(_ONE_UNIT.fullmatch, found)}
    if not found or (len(units) == 1 and None not in units) or _are_letters(units):
        return False
    plain = sum(map(is_bare_seconds, texts)) if any(map(is_stopwatch, found)) else 0
    return 2 * (len(found) + plain) > len(texts)


def _are_letters(units: set[str | None]) -> bool:
    """Tell whether the units are all lone capitals, as in the seats 1D and 2H."""
    return all(unit and len(unit) == 1 and unit.isupper() for unit in units)


def is_stopwatch(text: str) -> bool:
    """Tell whether a text is like `1:05.3`, beside which `58.3` is a duration too."""
    return re.fullmatch(r"\d+:\d\d[.,]\d+", text) is not None


def is_bare_seconds(text: str) -> bool:
    return re.fullmatch(r"[0-5]?\d([.,]\d+)?", text) is not None


def could_be_time_of_day(text: str) -> bool:
    return _TIME_OF_DAY.fullmatch(text) is not None


def named_like_duration(words: str) -> bool:
    return _NAMES.search(words) is not None


def in_order(texts: Sequence[str]) -> bool:
    """Tell whether durations rise or fall as the readings of a clock do, with few restarts."""
    values = [value for value in map(seconds, texts) if value is not None]
    steps = [later - earlier for earlier, later in pairwise(values)]
    steps = [step for step in steps if not 43_200 < abs(step) < 86_400]  # past midnight
    return min(sum(step < 0 for step in steps), sum(step > 0 for step in steps)) <= len(values) // 8
