"""Text from a file, made fit for a message."""

from collections.abc import Callable, Sequence

Warn = Callable[[str], None]


def quote(text: str, limit: int = 40) -> str:
    """Shorten `text`, escape its control characters and put it in quotes."""
    return repr(text if len(text) <= limit else text[:limit] + "...")


def listing(texts: Sequence[str], limit: int = 12) -> str:
    shown = ", ".join(quote(text) for text in texts[:limit])
    return shown if len(texts) <= limit else f"{shown} and more"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
