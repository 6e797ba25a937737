"""The command in a process of its own, forked from one that has already done the imports.

That takes a third of the time of a fresh start. Tests of start-up and of signals use real ones.
"""

import multiprocessing
import os
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from linearq_cli import _HOMES

OURS = "commands.app", "reading.reader", "runtime.compile.code_cache", *_HOMES.values()
# An absent one is skipped.
THEIRS = "matplotlib.figure", "numba", "pandas", "pydantic.main", "rich.table"
CONTEXT = multiprocessing.get_context("forkserver")
CONTEXT.set_forkserver_preload([*THEIRS, *(f"linearq_cli.{name}" for name in OURS)])


def _child(words, folder, environment, pipe, outputs):
    from linearq_cli.commands.app import main

    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    os.dup2(pipe.fileno(), 0)
    for number, path in enumerate(outputs, 1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT), number)
    with open(0, closefd=False) as sys.stdin:
        sys.argv = ["linearq", *words]
        main()


def run_forked(words, folder, text, timeout):
    """Its exit status, standard output and standard error."""
    with tempfile.TemporaryDirectory() as scratch:
        outputs = [Path(scratch, name) for name in ("out", "err")]
        theirs, ours = CONTEXT.Pipe(duplex=False)
        arguments = words, folder, dict(os.environ), theirs, outputs
        process = CONTEXT.Process(target=_child, args=arguments)
        process.start()
        theirs.close()
        with ours, suppress(BrokenPipeError), open(ours.fileno(), "w", closefd=False) as stream:
            stream.write(text)
        process.join(timeout)
        process.kill()
        return process.exitcode, *(path.read_text() for path in outputs)
