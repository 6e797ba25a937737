"""The cores and memory that this process may use, container limits included."""

from contextlib import suppress
from pathlib import Path

CGROUPS = Path("/sys/fs/cgroup")


def usable_cores() -> int:
    import loky

    return loky.cpu_count()


def available_memory() -> int:
    import psutil

    return min([psutil.virtual_memory().available, *_container_limits()])


def _container_limits() -> list[int]:
    """The memory limits of this process's control groups and their parents, in both layouts."""
    limits = []
    groups = {Path()}
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            group = Path(line.split(":", 2)[-1].lstrip("/"))
            groups |= {group, *group.parents}
    for group in groups:
        for file in (
            CGROUPS / group / "memory.max",
            CGROUPS / "memory" / group / "memory.limit_in_bytes",
        ):
            with suppress(OSError, ValueError):
                limits.append(int(file.read_text()))
    return limits
