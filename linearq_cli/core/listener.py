"""Where a job's warnings and progress go: to the shell's user, or to a Python program."""

import logging
import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from functools import partial
from typing import Any

from linearq_cli.core.messages import Spelling

Progress = tuple[float, list[str]]  # the share that is done, and what is being worked on

# Control characters, and the marks that reorder text.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """Escape the characters that would let text from a file control or garble a terminal."""
    return _UNSAFE.sub(lambda match: ascii(match.group())[1:-1], text)


class Listener:
    """Receives the messages of a job, as marked texts. This base class only keeps a log."""

    spelling = Spelling.PYTHON

    def warn(self, text: str) -> None:
        """Say that the result may not be what the user takes it for."""

    def hint(self, text: str) -> None:
        """Say that the user probably meant something else."""

    def note(self, text: str) -> None:
        """Say something to a user who is watching a terminal, but never in cron's mail."""

    def tell(self, text: str) -> None:
        """Give a summary that the user asked for."""

    def log(self, text: str) -> None:
        """Record a step of a long run."""
        logging.getLogger("linearq").info(self.spelling.spell(text))

    def following(self, read: Callable[[], Progress | None]) -> AbstractContextManager[None]:
        """While this is open, another thread may call `read` to show the progress."""
        return nullcontext()


NOBODY = Listener()
_current = ContextVar("listener", default=NOBODY)


def listener() -> Listener:
    """Return the listener of the job that is running."""
    return _current.get()


def warn(text: str) -> None:
    listener().warn(text)


@contextmanager
def holding(variable: ContextVar[Any], value: object) -> Iterator[None]:
    """Give a context's variable this value within the block."""
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


heard_by = partial(holding, _current)  # sends the messages of a block to a listener
