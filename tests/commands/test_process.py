"""How the process takes signals and closed streams."""

import os
import signal
import subprocess
import sys
import time

import pytest

from linearq_cli import simulate
from linearq_cli.runtime.parallel import pools

# The real command, which starts workers for the least work.
EAGER = """
from linearq_cli.runtime.parallel import runner
from linearq_cli.commands.app import main
runner.POOL_SECONDS = 0
main()
"""
# A loop in C that never returns to Python, as a kernel's does not.
BUSY = """
import hashlib, signal
from linearq_cli.commands import signals
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGALRM, lambda *_: None)
signals.die_of_signals()
signals.after_interrupt.append("it resumes")
signal.raise_signal(signal.SIGALRM)
print(flush=True)
hashlib.pbkdf2_hmac("sha256", b"", b"", 2**31 - 1)
"""


@pytest.mark.parametrize(("number", "words"), [(signal.SIGINT, "it resumes\n"), (15, "")])
def test_a_busy_process_dies_of_the_signal(number, words):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", BUSY], text=True, **pipes) as process:
        try:
            process.stdout.readline()
            time.sleep(0.1)
            process.send_signal(number)
            assert (process.communicate(timeout=20)[1], process.returncode) == (words, -number)
        finally:
            process.kill()


def test_ctrl_c_while_workers_start_kills_the_command():
    script = (
        "import signal; from linearq_cli.commands import signals\n"
        "signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT]); signals._die(signal.SIGINT)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == -signal.SIGINT


def test_ctrl_c_while_workers_start_reaches_a_python_caller():
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), pools._interrupts_held():
            signal.raise_signal(signal.SIGINT)
    finally:
        signal.signal(signal.SIGINT, previous)


def test_workers_with_every_stream_closed(tmp_path):
    arguments = ["table", "--n", "9", "--jobs", "2", "--output", "q.parquet"]
    command = [sys.executable, "-c", EAGER, *arguments]
    subprocess.run(command, cwd=tmp_path, preexec_fn=lambda: os.closerange(0, 3), check=True)
    assert os.listdir(tmp_path) == ["q.parquet"]


def test_workers_for_a_python_caller_with_no_output(monkeypatch):
    monkeypatch.setattr("linearq_cli.runtime.parallel.runner.POOL_SECONDS", 0)
    monkeypatch.setattr(sys, "stdout", None)
    assert simulate(9, 9, jobs=2).samples.tolist() == simulate(9, 9).samples.tolist()


def test_a_missing_option_is_a_usage_error(linearq):
    """Typer before 0.18 lets it through with Click 8.3 and later."""
    result = linearq("lookup")
    assert result.returncode == 2 and "Missing option" in result.stderr
