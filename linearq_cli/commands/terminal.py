"""Messages on standard error, and text from files made safe to show."""

import re
import sys
from contextlib import suppress
from datetime import datetime

from linearq_cli.model import hooks

# Control characters, and the marks that reorder text.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    return _UNSAFE.sub(lambda match: ascii(match.group())[1:-1], text)


def on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def say(text: str) -> None:
    if sys.stderr is not None:
        with suppress(OSError):
            print("\n".join(map(printable, text.split("\n"))), file=sys.stderr, flush=True)


class Messages:
    """Warnings and hints, each shown once. --quiet leaves only errors."""

    def __init__(self, quiet: bool, verbose: bool = False) -> None:
        self._quiet, self._verbose = quiet, verbose
        self._shown: set[str] = set()
        self.live = on_terminal() and not quiet and not verbose
        compiling = "Compiling for this machine. This takes a few seconds, and only the first time."
        hooks.compile_listeners[:] = [lambda: self.note(compiling)]

    def _once(self, text: str) -> None:
        if not self._quiet and text not in self._shown:
            self._shown.add(text)
            say(text)

    def warn(self, text: str) -> None:
        self._once(f"warning: {text}")

    def hint(self, text: str) -> None:
        self._once(f"hint: {text}")

    def note(self, text: str) -> None:
        """For someone who is watching; never for cron's mail."""
        if self.live:
            self._once(text)

    def log(self, text: str) -> None:
        if self._verbose:
            say(f"{datetime.now().astimezone().isoformat(timespec='seconds')} {text}")
