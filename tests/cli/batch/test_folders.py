import errno
import os
import stat

import pytest

from srjpeg import codec
from srjpeg.cli.files import atomic


def mode(path):
    return stat.S_IMODE(os.stat(path).st_mode)


def test_folders_keep_their_permissions_from_the_start_and_their_times(cli, library, monkeypatch):
    modes = {"": 0o750, "/trip": 0o700, "/trip/day 2": 0o555}
    for folder, permissions in modes.items():
        os.chmod(f"photos{folder}", permissions)
        os.utime(f"photos{folder}", (1, 1_000_000_000))
    at_birth, mkdir = {}, os.mkdir

    def recording(path, *rest):
        mkdir(path, *rest)
        at_birth[path] = mode(path)

    monkeypatch.setattr(os, "mkdir", recording)
    assert cli("encode", "-r", "photos", "-o", "out", "-j", 1).status == 0
    for folder, permissions in modes.items():
        assert not at_birth[f"out{folder}"] & ~permissions & 0o077
        assert (mode(f"out{folder}"), os.stat(f"out{folder}").st_mtime) == (permissions, 1e9)


def test_existing_folder_is_closed_but_never_opened_and_the_top_gets_a_notice(cli, library):
    for folder, original, existing in [("", 0o700, 0o755), ("/trip", 0o705, 0o750)]:
        os.mkdir(f"out{folder}")
        os.chmod(f"out{folder}", existing)
        os.chmod(f"photos{folder}", original)
    assert "out: others may enter" in cli("encode", "-r", "photos", "-o", "out", "-j", 1).err
    assert (mode("out"), mode("out/trip")) == (0o755, 0o700)


@pytest.mark.parametrize(
    ("module", "call", "code", "encodes"),
    [
        (os, "fsync", errno.ENOSPC, 1),
        (os, "mkdir", errno.EROFS, 0),
        (atomic, "check_writable", errno.EACCES, 0),
    ],
)
def test_destination_that_takes_nothing_stops_the_batch(
    cli, library, monkeypatch, module, call, code, encodes
):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    calls, encode = [], codec.encode
    monkeypatch.setattr(codec, "encode", lambda *given: calls.append(1) or encode(*given))
    monkeypatch.setattr(module, call, refuse)
    result = cli("encode", "-r", "photos", "-o", "out", "-j", 1)
    assert (result.status, len(calls)) == (1, encodes)
    assert "3 files left" in result.err and "again with --skip-existing" in result.err


def test_output_folder_named_like_a_file_is_pointed_out(cli, picture):
    picture("a.jpg")
    cli("encode", "a.jpg", "a.srj")
    assert cli("decode", "a.srj", "-o", "y.jpg").is_one_line(0, "folder", "decode a.srj y.jpg")
