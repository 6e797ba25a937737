"""The decorator of the public functions, which hands a job's messages to a Python program.

Each message is issued as a Python warning, and is kept in the result's `warnings`.
"""

import functools
import sys
import warnings
from collections.abc import Callable, Iterable
from types import FrameType
from typing import ParamSpec, TypeVar

from linearq_cli.core.errors import LinearqWarning
from linearq_cli.core.listener import NOBODY, Listener, heard_by, listener

P = ParamSpec("P")
T = TypeVar("T")


class Warned:
    """A result that keeps the warnings and hints of the call that made it."""

    warnings: tuple[LinearqWarning, ...] = ()


class PythonCaller(Listener):
    """Issues each distinct warning or hint of one call as a `LinearqWarning`."""

    def __init__(self, caller: FrameType) -> None:
        """The warnings point at the line that the frame `caller` is running."""
        self.said: dict[str, LinearqWarning] = {}
        self._caller = caller

    def warn(self, text: str) -> None:
        if text in self.said:
            return
        self.said[text] = LinearqWarning(text)
        # Given no registry, Python does not hide a text that an earlier series has already raised.
        warnings.warn_explicit(
            self.said[text],
            LinearqWarning,
            self._caller.f_code.co_filename,
            self._caller.f_lineno,
            self._caller.f_globals.get("__name__", "<string>"),
        )

    hint = warn


def public(function: Callable[P, T]) -> Callable[P, T]:
    """Mark a function of the Python API. It changes nothing when the shell is listening."""

    @functools.wraps(function)
    def call(*args: P.args, **keywords: P.kwargs) -> T:
        if listener() is not NOBODY:
            return function(*args, **keywords)
        caller = PythonCaller(sys._getframe().f_back or sys._getframe())
        with heard_by(caller):
            result = function(*args, **keywords)
        inputs = (each for each in (*args, *keywords.values()) if isinstance(each, Warned))
        _attach(result, [*(w for each in inputs for w in each.warnings), *caller.said.values()])
        return result

    return call


def _attach(result: object, found: Iterable[LinearqWarning]) -> None:
    """Keep the warnings in a result, unless it is a bare number, row, array or Arrow table."""
    distinct = tuple({warning.marked: warning for warning in found}.values())
    holds_attributes = hasattr(result, "__dict__") and not isinstance(result, tuple)
    if holds_attributes and getattr(result, "warnings", None) != distinct:
        object.__setattr__(result, "warnings", distinct)  # Most results are frozen.
