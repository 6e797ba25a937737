"""Outputs that others use too: an open log, and a table in a folder of several users."""

import errno
import os
import shutil
import struct
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest
from cases import DATA, NILE
from conftest import COMMAND

from linearq_cli import InputError, LinearqError, LinearqWarning, simulate, table
from linearq_cli.runtime.files import lock

ANN, BOB, STAFF = 60001, 60002, 60010

as_root = pytest.mark.skipif(os.geteuid() != 0, reason="acts as other users")


@pytest.mark.parametrize(
    ("arguments", "header"),
    [
        ("simulate --n 9 --reps 2 --samples /dev/stdout", "statistic"),
        ("simulate --n 9 --reps 2 --samples log", "statistic"),
        (f"segment {NILE} --threshold 1 --band /dev/stdout", "row,low,high,label"),
    ],
)
def test_standard_output_is_appended_to(tmp_path, arguments, header):
    log = tmp_path / "log"
    log.write_text("yesterday\n")
    with log.open("a") as file:
        command = [*COMMAND, *arguments.split(), "--format", "json", "--quiet"]
        subprocess.run(command, stdout=file, cwd=tmp_path, check=True)
    lines = log.read_text().splitlines()
    assert lines[:2] == ["yesterday", header] and lines[-1] == "]"


@pytest.mark.parametrize("name", ["/dev/fd/{}", "/proc/self/fd/{}", "/proc/thread-self/fd/{}"])
@pytest.mark.parametrize("mode", ["a", "w"])
def test_any_open_descriptor_is_written_in_place(tmp_path, name, mode):
    log, link = tmp_path / "log", tmp_path / "link"
    with log.open(mode) as file:
        link.symlink_to(name.format(file.fileno()))
        print("before", file=file, flush=True)
        (sample,) = simulate(9, 1, samples=link).samples
        with pytest.raises(InputError, match="stream"):
            table(9, link, overwrite=True)
        print("after", file=file)
    assert log.read_text().split() == ["before", "statistic", str(sample), "after"]


def test_a_descriptor_for_reading_is_refused(tmp_path):
    (data := tmp_path / "data").touch()
    with data.open() as file, pytest.raises(InputError, match="not open for writing"):
        simulate(9, 1, samples=f"/dev/fd/{file.fileno()}")


def test_a_file_system_without_locks(tmp_path, monkeypatch):
    def unsupported(*arguments, **options):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr("filelock.lock_descriptor", unsupported)
    with pytest.raises(LinearqError, match=r"cannot lock files.*local disk"):
        table(9, tmp_path / "q.parquet")
    assert not list(tmp_path.iterdir())


@contextmanager
def acting_as(user, *groups):
    before = os.getgroups()
    os.setgroups(groups)
    os.setresgid(user, user, 0)
    os.setresuid(user, user, 0)
    try:
        yield
    finally:
        os.setresuid(0, 0, 0)
        os.setresgid(0, 0, 0)
        os.setgroups(before)


@pytest.fixture
def path():
    """Ann's table, in a folder that everyone may write to. Filling it has loaded all the code."""
    with tempfile.TemporaryDirectory() as folder:
        os.chmod(folder, 0o777)
        table(9, path := Path(folder, "q.parquet"), alpha=0.5)
        os.chown(path, ANN, STAFF)
        path.chmod(0o660)
        yield path


def grow(path):
    return table([9, 10], path, alpha=0.5).num_rows


def access(path):
    status = path.stat()
    return status.st_uid, status.st_gid, status.st_mode & 0o777


@as_root
def test_root_keeps_the_owner_the_group_and_the_access_list(path):
    entries = [(1, 6, -1), (2, 4, BOB), (4, 6, -1), (16, 6, -1), (32, 0, -1)]
    listed = struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)
    os.setxattr(path, "system.posix_acl_access", listed)
    assert grow(path) == 2 and access(path) == (ANN, STAFF, 0o660)
    assert os.getxattr(path, "system.posix_acl_access") == listed


@as_root
def test_a_member_keeps_the_group(path):
    with acting_as(BOB, STAFF):
        assert grow(path) == 2
    assert access(path) == (BOB, STAFF, 0o660)


@as_root
def test_a_group_that_cannot_be_kept_earns_a_warning(path):
    with acting_as(ANN), pytest.warns(LinearqWarning, match=f"chown :{STAFF}"):
        assert grow(path) == 2


@as_root
@pytest.mark.parametrize("folder_mode", [0o777, 0o1777], ids=["open", "sticky"])
@pytest.mark.parametrize("mode", [0o644, 0o600], ids=["readable", "private"])
def test_another_users_leftovers_block_nobody(path, folder_mode, mode):
    path.parent.chmod(folder_mode)
    checkpoint = path.with_name(".q.parquet.checkpoint")
    shutil.copy(DATA / "release-0.1.0" / "checkpoint", checkpoint)
    saved = checkpoint.stat().st_size
    for suffix, permissions in ("lock", 0o644), ("tmp", mode), ("checkpoint", mode):
        (leftover := path.with_name(f".q.parquet.{suffix}")).touch()
        os.chown(leftover, BOB, BOB)
        leftover.chmod(permissions)
    with acting_as(ANN, STAFF):
        assert grow(path) == 2
    assert checkpoint.stat().st_size >= saved and not list(path.parent.glob("*checkpoint-*"))


@as_root
def test_a_lock_excludes_other_users_whatever_the_umask(path):
    umask = os.umask(0o077)
    try:
        refused = pytest.raises(LinearqError, match="another linearq run")
        with lock.locked(path, wait=False), acting_as(BOB, STAFF), refused:
            grow(path)
    finally:
        os.umask(umask)


@as_root
def test_what_another_user_cannot_do_is_refused_with_its_fix(path):
    path.with_name(".q.parquet.lock").touch(0o600)
    with acting_as(BOB, STAFF), pytest.raises(LinearqError, match=r"lock file.*remove it"):
        grow(path)
    path.parent.chmod(0o1777)
    with acting_as(BOB, STAFF), pytest.raises(InputError, match="only its owner"):
        grow(path)
