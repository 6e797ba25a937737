"""File permissions: who may replace a file, and passing its permissions on to its replacement."""

import os
import stat
from contextlib import suppress
from pathlib import Path

_ACCESS_LIST = "system.posix_acl_access"


def may_replace(path: Path) -> bool:
    """Tell whether the folder lets this user replace the file.

    In a sticky folder such as /tmp only the owner may, whatever the file's permissions.
    """
    folder = path.parent.stat()
    if not folder.st_mode & stat.S_ISVTX or not os.path.lexists(path):
        return True
    return os.geteuid() in (0, folder.st_uid, path.lstat().st_uid)


def copy_access(old: Path, new: int) -> str | None:
    """Give the open file `new` the owner, group, mode and attributes of `old`, as far as allowed.

    Returns who can no longer read it, in the form that chown takes.
    """
    if not hasattr(os, "fchown") or not old.exists():
        return None
    wanted = old.stat()
    for owner, group in (-1, wanted.st_gid), (wanted.st_uid, -1):  # only root may do the second
        with suppress(OSError):
            os.fchown(new, owner, group)
    if hasattr(os, "listxattr"):
        _copy_attributes(old, new)
    with suppress(OSError):
        os.fchmod(new, stat.S_IMODE(wanted.st_mode))

    given, group_reads = os.fstat(new), wanted.st_mode & stat.S_IRGRP
    if wanted.st_mode & stat.S_IROTH:
        return None
    if given.st_gid != wanted.st_gid and group_reads:
        return f":{wanted.st_gid}"
    if given.st_uid != wanted.st_uid and (not group_reads or _is_outsider(wanted)):
        return str(wanted.st_uid)
    return None


def _copy_attributes(old: Path, new: int) -> None:
    with suppress(OSError):
        os.removexattr(new, _ACCESS_LIST)  # the folder's default, which `old` may not have
    with suppress(OSError):
        for name in os.listxattr(old):
            with suppress(OSError):
                os.setxattr(new, name, os.getxattr(old, name))


def _is_outsider(status: os.stat_result) -> bool:
    """Tell whether a file's owner is known not to be in the file's group."""
    import pwd

    with suppress(KeyError):
        user = pwd.getpwuid(status.st_uid)
        return status.st_gid not in os.getgrouplist(user.pw_name, user.pw_gid)
    return False
