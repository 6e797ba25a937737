"""Dates whose months are named in other languages than English, such as `25 mars 2025`.

The names come from Babel, which is loaded only when a column has the shape of such dates.
"""

import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from linearq_cli.reading.times.shapes import MONTHS

# Loading every language takes a second, so the likelier ones are tried first.
_FIRST = "en fr de es pt it nl ru pl tr sv da nb fi cs hu ro el uk id de_AT ar ar_SY ar_DZ sr_Latn"
_TOKEN = re.compile(r"\d+|[^\d\s.,/'\u2019()-]+")
_CLOCK = re.compile(r"(?<![\d.])(\d\d?)(?::| ?h ?)(\d\d(?::\d\d(?:[.,]\d+)?)?)(.*)")
_CLOCK_ENDING = re.compile(r" ?([ap]\.? ?m\.?|Z|[A-Z]{3,4}|[+-][\d:]+)")
# Chinese, Japanese, Korean and Vietnamese number their months.
_YEAR_FIRST = re.compile(r"(\d{4}) ?[\u5e74\ub144] ?(\d\d?) ?[\u6708\uc6d4](?: ?(\d\d?))?\D*")
_DAY_FIRST = re.compile(r"\D*(\d\d?) th(?:g|\u00e1ng) (\d\d?)\D+(\d{4})")
_LONGEST = 80


class _Parts(NamedTuple):
    """A date whose month is still to be found among some words."""

    year: str
    day: str | None
    words: tuple[str, ...]  # the likeliest first
    clock: str


def could_be_date(cell: str) -> bool:
    """Tell whether a cell has the shape of a date with words in it, in whatever language."""
    return _numbered(cell) is not None or _parts(cell) is not None


def are_foreign_dates(texts: Sequence[str]) -> bool:
    """Tell whether most of the texts are dates in one language."""
    texts = list(dict.fromkeys(texts))
    if not texts or 2 * sum(map(could_be_date, texts)) <= len(texts):
        return False
    found = [parts for parts in map(_parts, texts) if parts]
    # Labels such as `run 2001` have one word, where a series of months has several.
    if found and not any(p.day for p in found) and len({p.words for p in found}) < 2:
        return False
    rewritten = sum(new != old for new, old in zip(in_english(texts), texts, strict=True))
    return 2 * rewritten > len(texts)


def in_english(texts: Sequence[str]) -> list[str]:
    """Rewrite each date in a form that `shapes` knows, and leave any other text as it is."""
    found = list(map(_parts, texts))
    # Labels such as `web-01` are common, and not worth loading every language for.
    likely = any(parts and (parts.day or len(parts.year) == 4) for parts in found)
    months = month_numbers({parts.words for parts in found if parts}, all_languages=likely)

    def rewritten(text: str, parts: _Parts | None) -> str:
        month = parts and next((months[word] for word in parts.words if word in months), None)
        if parts is None or not month:
            return _numbered(text) or text
        name = MONTHS[month - 1]
        if parts.day is None:
            return f"{name}-{parts.year}"
        return f"{parts.day} {name} {parts.year}{parts.clock}"

    return [rewritten(text, parts) for text, parts in zip(texts, found, strict=True)]


def month_numbers(
    choices: Collection[tuple[str, ...]], all_languages: bool = True
) -> dict[str, int]:
    """Number the months in the language that finds one among the most of these sets of words.

    Of several, it is the one that tells the most months apart, and then spells the most in full.
    """
    words = {word for choice in choices for word in choice}
    if not 0 < len(words) <= 300:  # More than these are not the months and days of one language.
        return {}
    best: dict[str, int] = {}
    most = len(choices) // 2 + 1, 0, 0
    for language in _languages() if all_languages else _FIRST.split():
        months = {word: month for word in words if (month := _month(_folded(word), language))}
        firsts = (next(filter(months.__contains__, choice), None) for choice in choices)
        named = [word for word in firsts if word]
        whole = sum(_folded(word) in _names(language) for word in named)
        if (fit := (len(named), len({months[word] for word in named}), whole)) > most:
            best, most = months, fit
        if whole == len(choices) and fit[1] == len(set(named)) >= min(len(choices), 2):
            return months
    return best


def _languages() -> Iterator[str]:
    from babel.localedata import locale_identifiers

    yield from _FIRST.split()
    yield from sorted(name for name in locale_identifiers() if "_" not in name and name != "root")


def _month(word: str, language: str) -> int | None:
    """Find a month by its name, or by an abbreviation of no other, such as `juil` or `Mrz`."""
    names = _names(language)
    if word in names or len(word) < 3:
        return names.get(word)
    fitting = {month for name, month in names.items() if name.startswith(word)}
    if not fitting and language == "de":  # as Excel abbreviates März
        fitting = {3} if word == "mrz" else set()
    return fitting.pop() if len(fitting) == 1 else None


@cache
def _names(language: str) -> dict[str, int]:
    from babel import Locale

    months = Locale.parse(language).months
    lists = (
        months[use][size] for use in ("format", "stand-alone") for size in ("wide", "abbreviated")
    )
    full = {
        _folded(" ".join(_TOKEN.findall(name))): month
        for names in lists
        for month, name in names.items()
    }
    # A name of several words may lose its first, as Catalan's preposition, if the rest tells it.
    ends = [(name.split()[-1], month) for name, month in full.items() if name]
    return {end: m for end, m in ends if all(m == n for e, n in ends if e == end)} | full


@cache
def _folded(word: str) -> str:
    """Drop the case and the accents of a word, which exports often lose."""
    letters = unicodedata.normalize("NFKD", word.rstrip(".").casefold().replace("\u0131", "i"))
    return "".join(letter for letter in letters if not "\u0300" <= letter <= "\u036f")


def _split_clock(cell: str) -> tuple[str, str]:
    """Return the date of a cell, and its time of day with a space in front."""
    if not (clock := _CLOCK.search(cell)):
        return cell, ""
    ending = _CLOCK_ENDING.fullmatch(clock[3])
    return cell[
        : clock.start()
    ], f" {clock[1]}:{clock[2]}{ending[1].replace(' ', '') if ending else ''}"


def _numbered(cell: str) -> str | None:
    """Rewrite a date whose month is a number, and return None for any other text."""
    date, clock = _split_clock(cell[:_LONGEST])
    if match := _YEAR_FIRST.fullmatch(date):
        return "-".join(filter(None, match.groups())) + clock
    match = _DAY_FIRST.fullmatch(date.rstrip(" ,"))
    return match and "-".join(reversed(match.groups())) + clock


def _parts(cell: str) -> _Parts | None:
    """Find a year, perhaps a day, and the words that may name the month."""
    date, clock = _split_clock(cell)
    tokens = _TOKEN.findall(date) if len(cell) <= _LONGEST else []
    places = [at for at, token in enumerate(tokens) if token.isdecimal()]
    numbers = [tokens[at] if tokens[at].isascii() else str(int(tokens[at])) for at in places]
    if not 0 < len(places) < min(3, len(tokens)):
        return None
    year, day = numbers[-1], numbers[0] if len(numbers) == 2 else None
    if day and len(day) == 4:
        year, day = day, year
    if not re.fullmatch(r"(1[5-9]|2[01])\d\d", year) and not (
        (len(year) == 2 and "-" in date) or (len(year) == 2 and day)
    ):
        return None
    if day and not (len(day) <= 2 and 1 <= int(day) <= 31):
        return None
    # A weekday, which may be spelt like a month, stands further from the numbers.
    between, before = tokens[places[0] + 1 : places[-1]], tokens[: places[0]][-2:]
    run = between or before or tokens[places[-1] + 1 :]
    words = [word for word in (between or before[::-1] or run) if len(word) > 1]
    words = [*map(" ".join, pairwise(run)), *words]  # a name may have two words, as in Irish
    return _Parts(year, day, tuple(words), clock) if words else None
