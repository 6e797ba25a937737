"""How the process ends: on errors, on signals, and on a closed pipe."""

import functools
import os
import signal
import socket
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from linearq_cli.commands.terminal import on_terminal, say
from linearq_cli.files import atomic
from linearq_cli.model.errors import InputError, LinearqError


def reporting(command: Callable[..., None]) -> Callable[..., None]:
    """Turn a command's failures into one message and an exit status."""

    @functools.wraps(command)
    def run(**options: Any) -> None:
        try:
            command(**options)
            return
        except BrokenPipeError:
            _abandon_output()
            status = 141
        except LinearqError as error:
            say(f"error: {error}")
            status = 2 if isinstance(error, InputError) else 1
        except MemoryError:
            say("error: out of memory; use a shorter series, fewer --jobs or a larger machine")
            status = 1
        except OSError as error:
            _abandon_output()
            say(f"error: {error.filename or 'writing the output'}: {error.strerror or error}")
            status = 1
        raise SystemExit(status)

    return run


def _abandon_output() -> None:
    """Python would try to flush it again at exit, and complain."""
    with suppress(OSError, ValueError, AttributeError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def exit_on_signals() -> None:
    """Exit at once with 128 + the signal's number.

    Python's own handlers would wait for a running kernel, so a thread does it. Nothing needs
    unwinding: files are replaced atomically, progress is on disk, and workers follow their parent.
    """
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    signal.set_wakeup_fd(writer.fileno())
    for name in "SIGINT", "SIGTERM", "SIGHUP":
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) != signal.SIG_IGN:  # respect nohup
            signal.signal(number, lambda *_: None)

    def wait(keep_open: socket.socket) -> None:
        number = reader.recv(1)[0]
        for path in list(atomic.unfinished):
            with suppress(OSError):
                path.unlink()
        with suppress(OSError):
            if on_terminal():
                os.write(2, b"\x1b[?25h\n")  # the progress display hides the cursor
        os._exit(128 + number)

    threading.Thread(target=wait, args=(writer,), daemon=True).start()
    # loky's helper process removes the pool's semaphores after such an exit; it need not say so.
    sys.warnoptions.append("ignore:resource_tracker")
