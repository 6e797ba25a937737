"""Helpers for the reader's messages, which quote text from the file."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from linearq_cli.core.errors import InputError
from linearq_cli.core.options import Option

Warn = Callable[[str], None]

_LONGEST_PASTED = 120


class NoRows(InputError):
    """An input has no data. Others beside it may still have."""


def quote(text: str, limit: int = 40) -> str:
    """Shorten `text`, escape its control characters and put it in quotes."""
    return repr(text if len(text) <= limit else text[:limit] + "...")


def abridged(name: str, limit: int = 40) -> str:
    """Shorten a series' name in its middle, since names mostly differ at their ends."""
    return (
        name if len(name) <= limit else f"{name[: limit // 4]}...{name[limit // 4 + 3 - limit :]}"
    )


def as_given(option: Option, text: str) -> str:
    """Name an option with the text that the user gave for it, in quotes."""
    return option(text, quote(text))


def suggested(option: Option, text: str) -> str:
    """Name an option with a text from the file, as one would paste it into a command."""
    if not text.isprintable() or len(text) > _LONGEST_PASTED:
        return option
    return option(text) if re.fullmatch(r"[\w.+-]+", text) else option.argument(text)


def listing(texts: Sequence[str], limit: int = 12) -> str:
    """Quote the first few texts, separated by commas."""
    shown = ", ".join(quote(text) for text in texts[:limit])
    return shown if len(texts) <= limit else f"{shown} and more"


def counted(count: int, noun: str) -> str:
    """Write a count with its noun, as in `1 row` or `2 rows`."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


@contextmanager
def reading(what: str) -> Iterator[None]:
    """Turn any failure into one message, since damaged files fail in many ways inside libraries."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = quote(str(error) or type(error).__name__, limit=120)
        raise InputError(
            f"cannot read {what}: {cause}; if it is damaged or cut short, get a fresh copy"
        ) from None
