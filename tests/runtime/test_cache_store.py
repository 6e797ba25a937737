"""The cache stays within its size, and deletes only its own files."""

import os
import tempfile

import numpy as np
import pytest

from linearq_cli.runtime.compile import kernel_files
from linearq_cli.runtime.compile.entry import entry_for
from linearq_cli.thresholds import sample_cache


def double(x):
    return 2 * x


def loads(function=double):
    """Call a kernel as a new process would. Did its code come from the cache?"""
    kernel = entry_for.__wrapped__(function, "")
    assert kernel(7) == function(7)
    return bool(kernel.dispatcher.stats.cache_hits)


@pytest.fixture
def root(tmp_path, monkeypatch):
    monkeypatch.setenv("LINEARQ_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    (tmp_path / "cache").mkdir()
    return tmp_path / "cache"


def test_samples_are_pruned_to_the_limit_and_those_in_use_stay(root, monkeypatch):
    monkeypatch.setattr(sample_cache._STORE, "_limit", 1_000_000)
    monkeypatch.setattr(sample_cache._STORE, "_room", 0)
    names = [f"{number:032x}" for number in range(100)]
    for age, name in enumerate(names):
        sample_cache.save_samples(name, np.zeros(5000))
        os.utime(root / "samples-1" / name, (age, age))
        assert sample_cache.load_samples(names[0]).size == 5000
        assert sum(file.stat().st_size for file in root.glob("*/*")) <= 1_000_000
    kept = sorted(file.name for file in root.glob("*/*"))
    assert len(kept) >= 20 and kept == [names[0], *names[101 - len(kept) :]]
    sample_cache.save_samples("f" * 32, np.zeros(200_000))
    assert sorted(file.name for file in root.glob("*/*")) == kept


def test_pruning_takes_old_kernels_and_nothing_else(root, tmp_path, monkeypatch):
    monkeypatch.setattr(kernel_files.STORE, "_limit", 200_000)
    monkeypatch.setattr(kernel_files.STORE, "_room", 0)
    kernels, a, b, c = root / "kernels", "a" * 16, "b" * 16, "c" * 16
    released = f"{a}/Normal/kernels_{'0' * 40}/replicate._replicate-35.py311"
    ours = [f"{released}.1.nbc", f"{released}.nbi", f"{b}/f-{a}.nbc", f"{b}/.f-{a}.nbc.{a}.tmp"]
    foreign = ["notes", "python3/kernel.json", f"{b}/notes.nbc", f"../../outside/f-{a}.nbc"]
    for name in ours + foreign:
        (kernels / name).parent.mkdir(parents=True, exist_ok=True)
        (kernels / name).write_bytes(bytes(300_000))
        os.utime(kernels / name, (0, 0))
    (kernels / c).symlink_to(tmp_path / "outside")
    assert not loads() and loads()
    assert not any((kernels / name).exists() for name in [*ours, a])
    assert all((kernels / name).exists() for name in foreign)
