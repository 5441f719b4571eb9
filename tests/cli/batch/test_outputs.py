"""Whole trees: --copy-others and --update."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

import srjpeg
from srjpeg import codec
from srjpeg.formats import tiling

ARCHIVE = ("encode", "-r", "photos", "-o", "out", "--copy-others", "-j", 1)


@pytest.fixture
def odd_tree(library, picture):
    os.makedirs("photos/empty/emptier")
    picture("photos/png.jpg", format="PNG")
    contents = {
        "clip.mov": os.urandom(3000),
        "nothing": b"",
        "trip/._a.jpg": b"\0\5\x16\7",
        "old.jpg.srj": srjpeg.encode(library["a.jpg"]),
        "junk.SRJ": b"not what it says",
    }
    for name, data in contents.items():
        Path("photos", name).write_bytes(data)
    links = {"link.jpg": "a.jpg", "link.srj": "old.jpg.srj", "up": "..", "dangling": "nowhere"}
    for name, target in links.items():
        os.symlink(target, f"photos/{name}")


@pytest.mark.skipif(not shutil.which("diff"), reason="needs diff")
def test_whole_tree_comes_back_and_is_proven(cli, odd_tree):
    assert "8 copied, 0 skipped, 0 failed" in cli(*ARCHIVE).err
    assert cli("verify", "-r", "out", "--against", "photos", "--strict", "-j", 1).is_one_line(0)
    assert cli("decode", "-r", "out", "-o", "back", "--copy-others", "-j", 1).is_one_line(0)
    subprocess.run(["diff", "-r", "--no-dereference", "photos", "back"], check=True)


@pytest.mark.parametrize("make", [os.mkdir, Path.touch, lambda path: os.symlink("b.jpg", path)])
def test_name_clash_is_refused_before_anything_is_written(cli, library, make):
    make(Path("photos/trip/a.jpg.srj"))
    assert cli(*ARCHIVE).is_one_line(2, "trip/a.jpg.srj", "nothing done")
    assert not os.path.exists("out")


def test_update_redoes_only_what_changed_and_decodes_and_deletes_nothing(
    cli, odd_tree, picture, monkeypatch
):
    cli(*ARCHIVE)
    before = os.stat("photos/a.jpg")
    with open("photos/a.jpg", "r+b") as file:  # as a tagging tool does, keeping size and time
        file.seek(14)
        file.write(b"\1")
    os.utime("photos/a.jpg", ns=(before.st_atime_ns, before.st_mtime_ns))
    os.utime("photos/b.jpg", (1, 1))
    os.unlink("photos/trip/a.jpg")
    picture("photos/new.jpg")
    Path("photos/clip.mov").write_bytes(b"shorter")
    os.truncate("out/trip/day 2/c.jpg.srj", 50)
    with monkeypatch.context() as patch:
        patch.delattr(codec, "decode_all")
        patch.delattr(tiling, "decode")
        result = cli(*ARCHIVE, "--update", "--json", "--no-verify")
    redone = {record["input"] for record in result.records if not record["skipped"]}
    assert result.status == 0 and os.path.exists("out/trip/a.jpg.srj")
    assert redone == {f"photos/{n}" for n in ("a.jpg", "clip.mov", "new.jpg", "trip/day 2/c.jpg")}
    assert all(record["skipped"] for record in cli(*ARCHIVE, "--update", "--json").records)


def test_update_leaves_a_decoded_photo_that_was_edited_since(cli, picture):
    Path("a.jpg.srj").write_bytes(srjpeg.encode(picture("a.jpg")))
    os.utime("a.jpg.srj", (1, 1))
    edited = picture("a.jpg", seed=1)
    assert cli("decode", "a.jpg.srj", "--update").is_one_line(1, "changed after")
    assert Path("a.jpg").read_bytes() == edited


def test_stdout_flag_writes_no_file(cli, picture, files):
    original = picture("a.jpg")
    Path("a.srj").write_bytes(cli("encode", "-c", "a.jpg").out)
    assert cli("decode", "--stdout", "a.srj").out == original
    assert set(files()) == {"a.jpg", "a.srj"}
