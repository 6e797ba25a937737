"""Ending the process at once on Ctrl-C or a kill, as a shell loop or a service manager expects.

Nothing needs unwinding: files are replaced atomically, progress is on disk, and workers follow
their parent.
"""

import os
import signal
import socket
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from linearq_cli.commands.terminal import on_terminal
from linearq_cli.runtime.files import atomic

after_interrupt: list[str] = []  # lines to show after Ctrl-C

_last_acts: list[Callable[[], None]] = []
_tidying = threading.RLock()
_tidied = threading.Event()


def die_of_signals() -> None:
    """Make SIGINT, SIGTERM and SIGHUP end the process at once.

    Python's handlers would wait for a running kernel, so a thread listens as well.
    """
    named = (getattr(signal, name, None) for name in ("SIGINT", "SIGTERM", "SIGHUP"))
    fatal = [n for n in named if n and signal.getsignal(n) != signal.SIG_IGN]  # respect nohup
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    signal.set_wakeup_fd(writer.fileno())
    for number in fatal:
        signal.signal(number, _die)

    def listen(keep_open: socket.socket) -> None:
        while (number := reader.recv(1)[0]) not in fatal:
            pass
        _die(number)

    threading.Thread(target=listen, args=(writer,), daemon=True).start()
    # loky's helper process removes the pool's semaphores after such an end; it need not say so.
    sys.warnoptions.append("ignore:resource_tracker")


@contextmanager
def before_dying(act: Callable[[], None]) -> Iterator[None]:
    """Within this block, the listening thread calls `act` before a signal ends the process."""
    _last_acts.append(act)
    try:
        yield
    finally:
        _last_acts.remove(act)


def _die(number: int, frame: object = None) -> None:
    """Tidy up, and end the process by the signal that it received."""
    if _last_acts and threading.current_thread() is threading.main_thread():
        return  # this thread may be in the middle of the work that they wait for
    try:
        for act in _last_acts:
            with suppress(Exception):
                act()
        _tidy(number)
        if os.name == "posix":
            _restore_default(number)
            signal.pthread_sigmask(signal.SIG_UNBLOCK, [number])  # held while workers start
            signal.raise_signal(number)
    finally:
        os._exit(128 + number)  # a container's first process cannot die of its own signal


def _tidy(number: int) -> None:
    """Remove unfinished files and restore the terminal.

    Both threads may come here, and the second only waits for the first.
    """
    with _tidying:
        if _tidied.is_set():
            return
        _tidied.set()
        for path in list(atomic.unfinished):
            with suppress(OSError):
                path.unlink()
        text = "".join(f"{line}\n" for line in after_interrupt if number == signal.SIGINT)
        if on_terminal():  # the progress display hides the cursor
            text = f"\x1b[?25h\n{text}"
        with suppress(OSError):
            os.write(2, text.encode())


def _restore_default(number: int) -> None:
    if threading.current_thread() is threading.main_thread():
        signal.signal(number, signal.SIG_DFL)
    else:  # where the signal module refuses
        import ctypes

        ctypes.pythonapi.PyOS_setsig(number, None)
