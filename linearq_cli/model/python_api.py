"""The decorator of the public functions, which turns a job's messages into Python warnings."""

import functools
import sys
import warnings
from collections.abc import Callable
from types import FrameType
from typing import ParamSpec, TypeVar

from linearq_cli.model.errors import LinearqWarning
from linearq_cli.model.listener import NOBODY, Listener, heard_by, listener

P = ParamSpec("P")
T = TypeVar("T")


class PythonCaller(Listener):
    """Issues each distinct warning or hint of one call as a `LinearqWarning`."""

    def __init__(self) -> None:
        self._said: set[str] = set()

    def warn(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            warnings.warn(LinearqWarning(text), stacklevel=_callers_level())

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
        with heard_by(PythonCaller()):
            return function(*args, **keywords)

    return call
