"""The decorator of the public functions, which turns a job's messages into Python warnings."""

import functools
import re
import sys
import warnings
from collections.abc import Callable
from types import FrameType
from typing import ParamSpec, TypeVar

from linearq_cli.model.errors import LinearqError, LinearqWarning
from linearq_cli.model.families import DEFINITIONS
from linearq_cli.model.listener import NOBODY, Listener, heard_by, listener

P = ParamSpec("P")
T = TypeVar("T")

_SWITCHES = {"header", "overwrite", "wait", "dry-run", "sort"}
# After a flag, these words are its value. Any other word carries on the sentence.
_WORDS = "|".join(
    [
        *DEFINITIONS,
        "auto|hull|direct|all|dyalen|dyapar|sqrt|log|none|drop|error|space|tab",
        "mean,sd|independent|ar|acf|holm|bh|tails|plain|unequal|weights|smuce|fdrseg",
    ]
)
_NUMBER = r"-?\d+(?:\.\d+)?(?:e[+-]?\d+)?"
_QUOTED = r"""(?<!\w)(?:'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*")"""
_FLAG = re.compile(
    rf"{_QUOTED}|(?<![\w/-])--(?P<name>[a-z]+(?:-[a-z]+)*)"
    rf"(?: (?:(?P<literal>{_NUMBER}(?![\w:]|[.,]\d)|{_QUOTED})"
    rf"|(?P<word>(?:{_WORDS})(?::[\w.=+-]*\w)*(?![\w/-]|\.\w)"
    r"|(?<=--by |--na )\S+(?= if ))))?(?P<more> (?=--))?"
)


def in_keywords(text: str) -> str:
    """`--min-length 3` becomes `min_length=3`. Quoted text, which is the user's own, stays."""

    def keyword(match: re.Match[str]) -> str:
        if not (name := match["name"]):
            return match[0]
        value = match["literal"] or (match["word"] and f'"{match["word"]}"')
        if name.removeprefix("no-") in _SWITCHES and not value:
            name, value = name.removeprefix("no-"), str(not name.startswith("no-"))
        name = name.replace("-", "_")
        return (f"{name}={value}" if value else f"`{name}`") + (", " if match["more"] else "")

    return _FLAG.sub(keyword, text).replace("`linearq table`", "table()")


class PythonCaller(Listener):
    """Issues each distinct warning or hint of one call as a `LinearqWarning`."""

    def __init__(self) -> None:
        self._said: set[str] = set()

    def warn(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            warnings.warn(LinearqWarning(in_keywords(text)), stacklevel=_callers_level())

    hint = warn


def _callers_level() -> int:
    """Find the stack level of the line that called into this package."""
    frame: FrameType | None = sys._getframe(1)
    level = outermost = 1
    while frame is not None:
        if frame.f_globals.get("__name__") == __name__:
            outermost = level
        frame, level = frame.f_back, level + 1
    return outermost + 1


def public(function: Callable[P, T]) -> Callable[P, T]:
    """Mark a function of the Python API. It changes nothing when the shell is listening."""

    @functools.wraps(function)
    def call(*args: P.args, **keywords: P.kwargs) -> T:
        if listener() is not NOBODY:
            return function(*args, **keywords)
        try:
            with heard_by(PythonCaller()):
                return function(*args, **keywords)
        except LinearqError as error:
            error.marked = in_keywords(error.marked)
            raise

    return call


def from_python() -> bool:
    return isinstance(listener(), PythonCaller)
