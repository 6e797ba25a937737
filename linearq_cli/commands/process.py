"""How the process ends: on errors, and on a closed pipe or stream."""

import functools
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from linearq_cli.commands.signals import last_words
from linearq_cli.commands.terminal import say
from linearq_cli.model.errors import InputError, LinearqError
from linearq_cli.model.options import Option


def reporting(command: Callable[..., None]) -> Callable[..., None]:
    """Turn a command's failures into one message and an exit status."""

    @functools.wraps(command)
    def run(**options: Any) -> None:
        if command.__name__ == "table" and not (options["dry_run"] or options["quiet"]):
            last_words.append("interrupted; run the same command again, and it resumes")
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
            say(
                f"error: out of memory; use a shorter series, fewer {Option.jobs} or a larger "
                "machine"
            )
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


def plug_closed_streams() -> None:
    """A file opened later would take a closed stream's number, and get all that is printed."""
    with suppress(OSError):
        while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
            os.set_inheritable(descriptor, True)
        os.close(descriptor)
