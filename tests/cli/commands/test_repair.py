"""Parity, as `repair`, `decode` and `verify` meet it."""

import os
from pathlib import Path

import pytest

from srjpeg import recovery


@pytest.fixture(params=[0, 200], ids=["header", "body"])
def sound(request, cli, picture):
    """What a.jpg.srj held before a bit of it flipped."""
    picture("a.jpg", size=(128, 96))
    assert cli("encode", "a.jpg", "--parity", "3").status == 0
    data = bytearray(sound := Path("a.jpg.srj").read_bytes())
    data[request.param] ^= 16
    Path("a.jpg.srj").write_bytes(data)
    return sound


def test_damage_is_decoded_through_fails_verification_and_is_repaired(cli, sound, files):
    assert cli("decode", "a.jpg.srj", "-o", "back").is_one_line(0, "damaged", "repair")
    assert files("back") == {"a.jpg": Path("a.jpg").read_bytes()}
    assert cli("verify", "a.jpg.srj").is_one_line(1, "can be repaired")
    assert cli("encode", "a.jpg", "--rm", "--skip-existing").is_one_line(1, "kept")
    os.utime("a.jpg.srj", (1, 1))
    os.symlink("a.jpg.srj", "link.srj")
    assert cli("repair", "link.srj").is_one_line(0, "repaired")
    assert Path("a.jpg.srj").read_bytes() == sound and os.path.islink("link.srj")
    status = os.stat("a.jpg.srj")
    assert cli("repair", "a.jpg.srj").err == ""
    assert status.st_mtime == 1 and os.path.samestat(status, os.stat("a.jpg.srj"))


def test_file_beyond_repair_is_left_as_it_is(cli, sound, files):
    Path("a.jpg.srj").write_bytes(sound[: len(sound) // 2])
    before = files()
    assert cli("repair", "a.jpg.srj").is_one_line(1, "a.jpg.srj")
    assert files() == before


def test_file_that_changes_during_repair_is_not_replaced(cli, sound, monkeypatch):
    def overtaken(*arguments, repair=recovery.repair):
        Path("a.jpg.srj").write_bytes(b"newer")
        return repair(*arguments)

    monkeypatch.setattr(recovery, "repair", overtaken)
    assert cli("repair", "a.jpg.srj").is_one_line(1, "changed")
    assert Path("a.jpg.srj").read_bytes() == b"newer"
