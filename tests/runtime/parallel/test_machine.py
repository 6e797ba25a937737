"""The cores and the memory that a container allows."""

import pytest

from linearq_cli import simulate
from linearq_cli.runtime.parallel import machine


@pytest.fixture
def groups(tmp_path, monkeypatch):
    def lay(membership, files):
        for name, text in {"membership": membership, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    monkeypatch.setattr(machine, "CGROUPS", tmp_path)
    monkeypatch.setattr(machine, "MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr("loky.cpu_count", lambda: 64)
    return lay


def quota(group, microseconds):
    return {f"{group}/cpu.cfs_quota_us": microseconds, f"{group}/cpu.cfs_period_us": 1000}


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("0::/a/b", {"a/b/cpu.max": "2500 1000"}, 3),
        ("0::/a/b", {"a/b/cpu.max": "max 1000", "a/cpu.max": "200 1000"}, 1),
        ("0::/a/b", {"other/cpu.max": "1000 1000", "a/cpu.max": "nonsense"}, 64),
        ("2:cpu,cpuacct:/a/b", quota("cpu/a/b", -1) | quota("cpu/a", 4000), 4),
        ("2:cpu:/\n1:memory:/a", quota("cpu/a", 4000), 64),
    ],
)
def test_the_cpu_quota_of_any_enclosing_group_counts(groups, membership, files, cores):
    groups(membership, files)
    assert machine.usable_cores() == cores


@pytest.mark.parametrize(
    ("membership", "names", "prefix"),
    [
        ("0::/a/b", "a/memory.max a/memory.current a/memory.stat", ""),
        (
            "4:memory:/a/b",
            "memory/a/memory.limit_in_bytes memory/a/memory.usage_in_bytes memory/a/memory.stat",
            "total_",
        ),
    ],
)
def test_memory_in_use_counts_but_cached_files_do_not(groups, membership, names, prefix):
    kinds = f"anon 600\n{prefix}active_file 100\n{prefix}inactive_file 200"
    groups(membership, dict(zip(names.split(), [1000, 900, kinds], strict=True)))
    assert machine.available_memory() == 400


def test_this_process_is_not_counted_twice(monkeypatch):
    monkeypatch.setattr(machine, "available_memory", lambda: 190_000_000)
    assert simulate(9, 9).samples.size == 9
