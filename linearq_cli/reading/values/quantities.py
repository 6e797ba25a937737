"""Cells that hold a number with a unit, a percent sign or a currency."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from linearq_cli.reading import cells

_BLANK = "[ \t\u00a0\u2007\u2009\u202f]*"
_SIGN = "[-+(\u2212\u2013]?"
_SYMBOL = "[$\u00a2-\u00a5\u0e3f\u20a0-\u20bf\uffe5]"
_CURRENCY = (
    rf"[A-Z]{{0,3}}{_SYMBOL}|USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|CNY|RMB|HKD|SGD|INR|KRW|BRL|MXN|ZAR"
    r"|SEK|NOK|DKK|PLN|CZK|HUF|RUB|TRY|BTC|(?:Rs|Rp|kr|Fr)\.?|z\u0142|K\u010d"
)
_WORD = r"(?:[^\W\d]|[%/*^.\u00b0\u00b7\u2030\u2103\u2109\u207b])+(?:(?<=m)[23]|(?<=\^)-?\d)?"
_QUANTITY = re.compile(
    rf"({_SIGN}){_BLANK}({_CURRENCY}|%)?{_BLANK}"
    rf"({_SIGN}[.,]?\d(?:[\d.,'\u2019 \u00a0\u2009\u202f]*\d)?(?:[eE][+-]?\d+)?[)-]?){_BLANK}"
    rf"({_SYMBOL}|(?![.*^])(?:{_WORD}){{1,3}}+(?: [A-Za-z]{{1,3}})?)?([)-]?)"
)
_FAMILIAR = re.compile(
    rf"(?:{_CURRENCY}|[%\u2030\u2103\u2109]|[\u00b0\u00ba] ?[CFK]?|[kKMGT]i?[Bb]?"
    r"|[pnu\u00b5\u03bcmcdhkMGT]?(?:s|m[23\u00b2\u00b3]?|g|[lL]|Hz|Wh?|V|A|J|N|Pa|bar|mol|\u03a9)"
    r"|[kKMGT]?(?:bps|bit)|[BCFhdt]|dB[mA]?|pp[mb]|[rb]pm|mph|kph|[fr]ps|psi|mmHg|ft|mi|lbs?|oz"
    r"|(?:m?sec|second|min|minute|hr|hour|day|week|year|yr|byte|op|req)s?|deg(?:rees?)?[ _]?[CF]?"
    r"|kcal|percent|pct)(?:/\w*)*"
)
_NO_UNIT = re.compile(rf"st|nd|rd|th|[ap]\.?m\.?|{cells.MONTH}", re.IGNORECASE)
_LONGEST = 60


class Unit(NamedTuple):
    """The text before and after a number, such as `$` or `ms`."""

    before: str
    after: str

    def __str__(self) -> str:
        return f"{self.before} {self.after}".strip()

    @property
    def familiar(self) -> bool:
        """Tell whether this is surely a unit, and not part of a name such as `12a`."""
        return bool(self.before) or is_unit(self.after)

    @property
    def pattern(self) -> str:
        """Return a pattern for Python and Arrow, whose three groups make up the bare number."""
        before, after = (re.escape(part).replace("\\ ", " ") for part in self)
        return _BLANK.join(["^", f"({_SIGN})", before, "(.*?[0-9][)-]?)", after, "([)-]?)", "$"])


def is_unit(text: str) -> bool:
    return _FAMILIAR.fullmatch(text) is not None


def quantity(cell: str) -> tuple[str, Unit] | None:
    """Split a cell into its number, as text, and its unit, if it has both."""
    match = _QUANTITY.fullmatch(cell.strip()) if len(cell) <= _LONGEST else None
    if not match or not (match[2] or match[4]) or _NO_UNIT.fullmatch(match[4] or ""):
        return None
    number = match[1] + match[3] + match[5]
    return (number, Unit(match[2] or "", match[4] or "")) if cells.is_number(number) else None


def usual_unit(texts: Sequence[str]) -> Unit | None:
    """Return the commonest unit, if most texts have that one or have familiar ones."""
    units = Counter(found[1] for found in map(quantity, texts) if found)
    if not units:
        return None
    unit, count = units.most_common(1)[0]
    familiar = sum(times for each, times in units.items() if each.familiar)
    # Seats such as 1A, 2B and 3C would otherwise pass for amperes, bytes and degrees.
    lettered = len(units) > 1 and re.fullmatch(
        r"(?=.*[A-FN])[A-Z]( [A-Z])*", " ".join(map(str, units))
    )
    mixed = 2 * familiar >= len(texts) and 10 * familiar >= 9 * units.total() and not lettered
    return unit if mixed or (len(units) == 1 and 2 * count >= len(texts)) else None
