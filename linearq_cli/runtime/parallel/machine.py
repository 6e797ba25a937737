"""The cores and memory that this process may use, under the limits of its control groups."""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

CGROUPS = Path("/sys/fs/cgroup")
MEMBERSHIP = Path("/proc/self/cgroup")

_INTERPRETER_BYTES = 200_000_000

# For each layout: the files of the limit and of the use, and the use that the system can reclaim.
_MEMORY = (
    ("memory.max", "memory.current", ("active_file", "inactive_file", "slab_reclaimable")),
    (
        "memory.limit_in_bytes",
        "memory.usage_in_bytes",
        ("total_active_file", "total_inactive_file"),
    ),
)


def usable_cores() -> int:
    import loky

    return min([loky.cpu_count(), *_quotas()])


def may_start_workers() -> bool:
    """Tell whether this process may have children, as a `multiprocessing.Pool`'s worker may not."""
    import multiprocessing

    return not multiprocessing.current_process().daemon


def available_memory() -> int:
    import psutil

    return min([psutil.virtual_memory().available, *_memory_left()])


def interpreter_memory() -> int:
    """Return the bytes that this process has loaded already, and a fresh worker would have to."""
    import psutil

    return min(psutil.Process().memory_info().rss, _INTERPRETER_BYTES)


def _groups(controller: str) -> set[Path]:
    """Return the folders of this process's control groups and their parents, in both layouts."""
    roots = {"": CGROUPS, controller: CGROUPS / controller}
    folders = set(roots.values())
    for line in _read(MEMBERSHIP).splitlines():
        _, controllers, name = line.split(":", 2)
        group = Path(name.lstrip("/"))
        for key in roots.keys() & controllers.split(","):
            folders |= {roots[key] / part for part in (group, *group.parents)}
    return folders


def _quotas() -> Iterator[int]:
    for group in _groups("cpu"):
        older = [_read(group / f"cpu.cfs_{name}_us") for name in ("quota", "period")]
        with suppress(ValueError):  # no such file, or "max"
            quota, period = map(int, _read(group / "cpu.max").split() or older)
            if quota > 0 and period > 0:
                yield math.ceil(quota / period)


def _memory_left() -> Iterator[int]:
    for group in _groups("memory"):
        for limit_file, use_file, reclaimable in _MEMORY:
            with suppress(ValueError):  # no such file, or "max"
                limit, used = int(_read(group / limit_file)), int(_read(group / use_file) or 0)
                kinds = dict(map(str.split, _read(group / "memory.stat").splitlines()))
                used -= sum(int(kinds.get(kind, 0)) for kind in reclaimable)
                yield max(0, limit - max(0, used))


def _read(file: Path) -> str:
    with suppress(OSError):
        return file.read_text(errors="surrogateescape")
    return ""
