"""Messages and progress for the shell's user, on standard error."""

import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from datetime import datetime

from linearq_cli.commands.progress import showing
from linearq_cli.core.listener import Listener, Progress, printable
from linearq_cli.core.messages import Spelling


def on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def say(marked: str) -> None:
    """Print a message, spelled for the shell and made safe to show."""
    lines = Spelling.SHELL.spell(marked).split("\n")
    if sys.stderr is not None:
        with suppress(OSError):
            print("\n".join(map(printable, lines)), file=sys.stderr, flush=True)


class ShellUser(Listener):
    """Shows each warning and hint once on standard error. --quiet leaves only the errors."""

    spelling = Spelling.SHELL

    def __init__(self, quiet: bool, verbose: bool = False) -> None:
        self._quiet, self._verbose = quiet, verbose
        self._shown: set[str] = set()
        self._live = on_terminal() and not quiet and not verbose

    def _once(self, text: str) -> None:
        if not self._quiet and text not in self._shown:
            self._shown.add(text)
            say(text)

    def warn(self, text: str) -> None:
        self._once(f"warning: {text}")

    def hint(self, text: str) -> None:
        self._once(f"hint: {text}")

    def note(self, text: str) -> None:
        if self._live:
            self._once(text)

    def tell(self, text: str) -> None:
        self._once(text)

    def following(self, read: Callable[[], Progress | None]) -> AbstractContextManager[None]:
        return showing(read) if self._live else nullcontext()

    def log(self, text: str) -> None:
        if self._verbose:
            say(f"{datetime.now().astimezone().isoformat(timespec='seconds')} {text}")
