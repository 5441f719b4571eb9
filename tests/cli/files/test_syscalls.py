import errno
import os
import stat
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from srjpeg.cli.files import syscalls


@pytest.mark.parametrize(
    ("code", "status"), [(errno.EINVAL, 0), (errno.ENOTSUP, 0), (errno.EBADF, 0), (errno.EIO, 1)]
)
def test_rm_goes_on_where_folders_cannot_be_synced_but_not_after_an_io_error(
    cli, library, files, monkeypatch, code, status
):
    def fail_on_folders(descriptor):
        if os.path.isdir(descriptor):
            raise OSError(code, os.strerror(code))

    monkeypatch.setattr(os, "fsync", fail_on_folders)
    result = cli("encode", "-r", "photos", "--rm", "-j", 1)
    assert result.status == status
    assert files("photos").keys() & library.keys() == (set(library) if status else set())
    assert ("3 not done" in result.err) == bool(status)


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(syscalls, "sys", SimpleNamespace(platform="win32"))


@pytest.mark.skipif(sys.platform == "win32", reason="it imitates Windows")
def test_read_only_file_is_deleted_under_the_rule_of_windows(windows, monkeypatch):
    def unlink(path, real=os.unlink):
        if not os.stat(path).st_mode & stat.S_IWRITE:
            raise PermissionError
        real(path)

    Path("a").touch(0o444)
    monkeypatch.setattr(os, "unlink", unlink)
    syscalls.unlink("a")
    assert not os.listdir()


@pytest.mark.parametrize(("tag", "is_link"), [(0xA0000003, True), (0, False)])
def test_junction_counts_as_a_link(windows, monkeypatch, tag, is_link):
    monkeypatch.setattr(stat, "IO_REPARSE_TAG_MOUNT_POINT", 0xA0000003, raising=False)
    assert syscalls.is_link(SimpleNamespace(st_mode=stat.S_IFDIR, st_reparse_tag=tag)) == is_link
