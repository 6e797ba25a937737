"""Whoever hears of a job's warnings and progress: the shell's user, or a Python program."""

import logging
import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar

Reading = tuple[float, list[str]]  # the share that is done, and what is being worked on

# Control characters, and the marks that reorder text.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """Text from a file, made safe to show."""
    return _UNSAFE.sub(lambda match: ascii(match.group())[1:-1], text)


class Listener:
    """This one only keeps a log. Messages name the shell's flags, whoever is listening."""

    def warn(self, text: str) -> None:
        """The result may not be what the user takes it for."""

    def hint(self, text: str) -> None:
        """The user probably meant something else."""

    def note(self, text: str) -> None:
        """For someone who is watching; never for cron's mail."""

    def tell(self, text: str) -> None:
        """A summary that the user asked for."""

    def log(self, text: str) -> None:
        logging.getLogger("linearq").info(text)

    def following(self, read: Callable[[], Reading | None]) -> AbstractContextManager[None]:
        """While this is open, another thread may call `read` to show the progress."""
        return nullcontext()


NOBODY = Listener()
_current = ContextVar("listener", default=NOBODY)


def listener() -> Listener:
    return _current.get()


def warn(text: str) -> None:
    listener().warn(text)


@contextmanager
def heard_by(who: Listener) -> Iterator[None]:
    token = _current.set(who)
    try:
        yield
    finally:
        _current.reset(token)
