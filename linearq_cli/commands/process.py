"""The process that runs a command: its messages, and how it ends on errors or a closed pipe."""

import functools
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from linearq_cli.commands.terminal import ShellUser, say
from linearq_cli.core.errors import InputError, LinearqError
from linearq_cli.core.listener import heard_by
from linearq_cli.runtime.compile.precompile import precompiling_allowed


@contextmanager
def in_shell(quiet: bool, jobs: str | None = None, verbose: bool = False) -> Iterator[None]:
    """Call the library for the shell's user, who sees its messages and may have a core to spare."""
    with heard_by(ShellUser(quiet, verbose)), precompiling_allowed(jobs != "1"):
        yield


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
            say(f"error: {error.marked}")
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
    """Discard standard output, which Python would try to flush again at exit, and complain."""
    with suppress(OSError, ValueError, AttributeError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def plug_closed_streams() -> None:
    """Open closed standard streams on the null device.

    A file opened later would otherwise take such a stream's number, and get all that is printed.
    """
    with suppress(OSError):
        while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
            os.set_inheritable(descriptor, True)
        os.close(descriptor)
