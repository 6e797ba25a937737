import csv
import io
import os
import subprocess
import sys
from pathlib import Path

import pytest
from forked import run_forked
from hypothesis import HealthCheck, settings

from linearq_cli.core.listener import NOBODY
from linearq_cli.core.messages import Spelling

# Compiled kernels are kept between runs, but never in the user's own cache.
CACHE = Path(__file__).parent.parent / "build" / "test-cache"
os.environ["LINEARQ_CACHE"] = str(CACHE)
# The oracles check machine code, and test_interpreter.py that uncompiled kernels do the same.
os.environ.setdefault("LINEARQ_COMPILE", "always")
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed copy has its bytecode
(CACHE / "kernels").mkdir(parents=True, exist_ok=True)

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

COMMAND = [sys.executable, "-m", "linearq_cli"]


def pytest_make_parametrize_id(val):
    """A packed file holds the time of its making, and all workers must name a test alike."""
    return "bytes" if isinstance(val, bytes) else None


class Result(subprocess.CompletedProcess):
    @property
    def rows(self):
        assert self.returncode == 0, self.stderr
        return list(csv.DictReader(io.StringIO(self.stdout)))

    def refused(self, *words, status=2):
        """One error with these words, and no result."""
        assert (self.returncode, self.stdout) == (status, ""), self.stderr
        assert self.stderr.count("error: ") == 1 and "Traceback" not in self.stderr
        assert all(word in self.stderr for word in words), self.stderr
        return True


@pytest.fixture
def shell_spelling(monkeypatch):
    """Errors that are raised outside a public function read as they would in the shell."""
    monkeypatch.setattr(NOBODY, "spelling", Spelling.SHELL)


@pytest.fixture
def cache(tmp_path_factory, monkeypatch):
    """An empty cache of samples beside the shared compiled kernels."""
    folder = tmp_path_factory.mktemp("cache")
    (folder / "kernels").symlink_to(CACHE / "kernels")
    monkeypatch.setenv("LINEARQ_CACHE", str(folder))
    return folder


@pytest.fixture
def linearq(tmp_path, cache):
    """Run the real command in an empty folder. Text arguments are split at spaces.

    With any option of `subprocess.run`, it gets a fresh interpreter.
    """

    def run(*arguments, input="", **options):
        words = [w for a in arguments for w in (a.split() if isinstance(a, str) else [str(a)])]
        if not options:
            return Result(words, *run_forked(words, tmp_path, input, timeout=300))
        done = subprocess.run(
            COMMAND + words,
            input=input,
            capture_output=True,
            text=True,
            cwd=tmp_path,
            timeout=300,
            **options,
        )
        return Result(done.args, done.returncode, done.stdout, done.stderr)

    return run
