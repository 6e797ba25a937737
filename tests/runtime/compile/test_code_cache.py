"""The cache of machine code never runs damaged, foreign or stale code."""

import os
import shutil
import tempfile
from pathlib import Path

import numba
import pytest

from linearq_cli import LinearqError
from linearq_cli.runtime.compile import code_cache, entry
from linearq_cli.runtime.compile.entry import entry_for


def double(x):
    return 2 * x


def triple(x):
    return 3 * x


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
    monkeypatch.setattr(entry, "loaded_digest", lambda file: "edited")
    assert not loads()


def test_code_is_not_saved_once_the_sources_have_changed(root, monkeypatch):
    monkeypatch.setattr(code_cache, "present_digest", lambda file: "upgraded")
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
