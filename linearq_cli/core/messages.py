"""Messages that name options as data, so that the shell and Python each spell them their own way.

A message is written once, as an f-string: f"give {Option.sd('auto')}, or leave out {Option.table}".
That makes a *marked* text, in which each option is a `Mark`, encoded between two fences.
It can be joined, split at punctuation and passed on like any string.
Whoever shows it spells it first:

    Spelling.SHELL     give --sd auto, or leave out --table
    Spelling.PYTHON    give sd="auto", or leave out `table`

The text around the marks, which may be the user's own, is never changed.
"""

import json
import re
from collections.abc import Iterable
from enum import Enum
from typing import Any, NamedTuple

_FENCE = "\ud800mark\ud800"  # no argument, file name or decoded file holds this lone surrogate


class Mark(NamedTuple):
    """An option with its value, or else a few words that differ between the shell and Python."""

    option: str | None  # the Python keyword
    value: Any = None  # None names the option alone
    shell: str | None = None  # these two give the words, or override how the value is written
    python: str | None = None

    def __str__(self) -> str:
        """Encode the mark for an f-string, in hex digits so that it holds no punctuation."""
        return _FENCE + json.dumps(self, default=_plain, skipkeys=True).encode().hex() + _FENCE

    @classmethod
    def decoded(cls, code: str) -> "Mark":
        return cls(*json.loads(bytes.fromhex(code)))


class Spelling(Enum):
    """The two ways to write the marks of a message."""

    SHELL = "shell"
    PYTHON = "python"

    def spell(self, marked: str) -> str:
        """Return the text that a person reads."""
        write = _for_shell if self is Spelling.SHELL else _for_python
        return "".join(write(part) if isinstance(part, Mark) else part for part in _parts(marked))


def options_in(marked: str) -> list[tuple[str, Any]]:
    """List the keyword and the value of each option that a marked text names."""
    marks = (part for part in _parts(marked) if isinstance(part, Mark))
    return [(mark.option, mark.value) for mark in marks if mark.option]


def either(shell: str, python: str) -> str:
    """Mark words that differ between the shell and Python."""
    return str(Mark(None, None, shell, python))


def together(*options: str) -> str:
    """Join options that are given at once: `--mean 0 --sd 1`, or `mean=0, sd=1`."""
    return either(" ", ", ").join(options)


def command(name: str) -> str:
    """Name a command: `linearq table`, or `table()`."""
    return either(f"`linearq {name}`", f"{name}()")


def whole_call(name: str, *arguments: str) -> str:
    """Write a command to paste, from arguments such as `Option.n.argument(100)`."""
    return either(f"linearq {name} ", f"{name}(") + together(*arguments) + either("", ")")


def _plain(value: Any) -> Any:
    """Convert what JSON lacks: NumPy's numbers to Python's, and anything else to text."""
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _parts(marked: str) -> list[str | Mark]:
    pieces = enumerate(marked.split(_FENCE))
    return [Mark.decoded(piece) if place % 2 else piece for place, piece in pieces]


def _for_shell(mark: Mark) -> str:
    if mark.option is None:
        return mark.shell or ""
    name = mark.option.replace("_", "-")
    if mark.shell is None and isinstance(mark.value, bool | None):
        return "--" + "no-" * (mark.value is False) + name
    return f"--{name} {mark.shell or mark.value}"


def _for_python(mark: Mark) -> str:
    if mark.option is None:
        return mark.python or ""
    if mark.python is None and mark.value is None:
        return f"`{mark.option}`"
    if mark.python is None and isinstance(mark.value, str):
        return f"{mark.option}={json.dumps(mark.value, ensure_ascii=False)}"
    return f"{mark.option}={mark.python or mark.value}"


_PARTICULARS = re.compile(r"""'[^']*'|"[^"]*"|\d[\d.,]*|s\b|the first """)  # with plurals


def alike(messages: Iterable[str]) -> list[list[int]]:
    """Group the places of the messages that differ only in names and numbers, and not in advice."""
    groups: dict[tuple[str, str], list[int]] = {}
    for place, message in enumerate(messages):
        wording = _PARTICULARS.sub("", Spelling.SHELL.spell(message))
        groups.setdefault((wording, repr(options_in(message))), []).append(place)
    return list(groups.values())
