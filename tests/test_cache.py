"""The cache never changes an answer, stays within its size, and deletes only its own files."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numba
import numpy as np
import pytest

from linearq_cli import LinearqError
from linearq_cli.files import sample_cache
from linearq_cli.kernels.compile import code_cache
from linearq_cli.kernels.compile.entry import entry_for


def double(x):
    return 2 * x


def triple(x):
    return 3 * x


def loads(function=double):
    """Call a kernel as a new process would. Did its code come from the cache?"""
    kernel = entry_for.__wrapped__(function, "")
    assert kernel(7) == function(7)
    return bool(kernel.stats.cache_hits)


@pytest.fixture
def root(tmp_path, monkeypatch):
    monkeypatch.setenv("LINEARQ_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    (tmp_path / "cache").mkdir()
    return tmp_path / "cache"


def test_damage_to_any_part_of_a_kernel_costs_one_compilation(root):
    assert not loads() and loads()
    (file,) = root.rglob("*.nbc")
    for share in 0, 0.05, 0.3, 0.6, 0.999:
        content = bytearray(file.read_bytes())
        content[int(share * len(content))] ^= 1
        file.write_bytes(content)
        assert not loads() and loads()


def test_another_kernels_intact_file_is_not_run(root):
    assert not loads(double) and not loads(triple)
    shutil.copy(*root.rglob("triple*"), *root.rglob("double*"))
    assert not loads(double)


def test_an_unusable_folder_never_leads_into_the_source_tree(root, tmp_path, monkeypatch):
    (root / "kernels").touch()
    assert not loads() and loads()
    assert list(tmp_path.glob("linearq-*/kernels/*/*.nbc"))
    assert not list(Path(__file__).parent.glob("__pycache__/*.nb?"))
    monkeypatch.setattr(code_cache, "_SOURCES", "edited")
    assert not loads()


def test_code_is_not_saved_once_the_sources_have_changed(root, monkeypatch):
    monkeypatch.setattr(code_cache, "source_digest", lambda *layers: "upgraded")
    assert not loads() and not list(root.rglob("*.nbc"))


def test_numbas_own_cache_setting_is_never_swapped(root, monkeypatch):
    """Another thread could be defining a cached function of its own."""
    changed = []

    class Watched(type(numba.config)):
        def __setattr__(self, name, value):
            changed.append(name)
            super().__setattr__(name, value)

    monkeypatch.setattr(numba.config, "__class__", Watched)
    assert not loads() and "CACHE_DIR" not in changed


def test_a_disabled_jit(linearq, monkeypatch):
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    (row,) = linearq("stat --penalty none", input="4", env=environment).rows
    assert float(row["statistic"]) == 8
    monkeypatch.setattr(numba.config, "DISABLE_JIT", 1)
    with pytest.raises(LinearqError, match="NUMBA_DISABLE_JIT"):
        loads()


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
    monkeypatch.setattr(code_cache._STORE, "_limit", 200_000)
    monkeypatch.setattr(code_cache._STORE, "_room", 0)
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


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "linearq_cli", "--help"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    loaded = {line.split()[-1] for line in lines}
    assert "typer" in loaded and not loaded & {"numba", "numpy", "pyarrow"}
