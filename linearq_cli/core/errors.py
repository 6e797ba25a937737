"""The errors that linearq reports as one message, with no traceback, and its warning."""

from typing import Any

from linearq_cli.core.listener import listener
from linearq_cli.core.messages import Spelling, options_in


class _Message(Exception):
    """An exception whose text names options as data; see `messages.py`.

    `str` spells them for whoever is listening, which outside a command is a Python program.
    To quote one message in another, use `marked`, which keeps them as data.
    """

    def __init__(self, marked: str = "") -> None:
        super().__init__(Spelling.PYTHON.spell(marked))
        self.marked = marked

    def __str__(self) -> str:
        return listener().spelling.spell(self.marked)

    @property
    def options(self) -> list[tuple[str, Any]]:
        """The keyword of each option that the message names, with its value or else None."""
        return options_in(self.marked)


class LinearqError(_Message):
    """A failure that is not the caller's fault, such as a full disk. Exit status 1."""


class InputError(LinearqError, ValueError):
    """Bad options or data. The message names the cause and the fix. Exit status 2."""


class ObservationError(InputError):
    """One bad value. `index` counts from 0, so that a command can name the file's row instead."""

    def __init__(self, index: int, problem: str) -> None:
        super().__init__(f"observation {index + 1}: {problem}")
        self.index, self.marked_problem = index, problem
        self.args = index, self.problem

    @property
    def problem(self) -> str:
        """What is wrong with the value, without its position."""
        return listener().spelling.spell(self.marked_problem)


class LinearqWarning(_Message, UserWarning):
    """What the command would print as a warning or a hint."""
