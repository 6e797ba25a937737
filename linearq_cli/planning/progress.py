"""One progress bar for a search, whose many simulations are each too brief for their own."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from linearq_cli.core.listener import Listener, Progress, heard_by, listener


class Relay(Listener):
    """Passes warnings on, and keeps the progress of the outermost piece of work.

    Hints are dropped, as they are about simulated series.
    """

    def __init__(self, user: Listener) -> None:
        self._user, self._depth, self.spelling = user, 0, user.spelling
        self._read: Callable[[], Progress | None] = lambda: None

    def warn(self, text: str) -> None:
        self._user.warn(text)

    def tell(self, text: str) -> None:
        self._user.tell(text)

    def progress(self) -> Progress | None:
        return self._read()

    @contextmanager
    def following(self, read: Callable[[], Progress | None]) -> Iterator[None]:  # type: ignore[override]
        self._read = self._read if self._depth else read
        self._depth += 1
        try:
            yield
        finally:
            self._depth -= 1


@contextmanager
def one_progress_bar() -> Iterator[None]:
    relay = Relay(user := listener())
    with user.following(relay.progress), heard_by(relay):
        yield
