import os
import shutil
import subprocess
from contextlib import ExitStack
from pathlib import Path

import pytest

import srjpeg
from srjpeg.cli.files import spellings


@pytest.fixture
def exfat():
    """Mounts an empty exFAT file system at `card`."""

    def run(*command):
        return subprocess.run(command, check=True, capture_output=True, text=True).stdout.strip()

    if not (shutil.which("mkfs.exfat") and shutil.which("mount.exfat-fuse")):
        pytest.skip("exfat-fuse and exfatprogs are not installed")
    with ExitStack() as stack:
        Path("card").mkdir()
        try:
            run("truncate", "-s", "8M", "card.img")
            run("mkfs.exfat", "card.img")
            device = run("losetup", "--find", "--show", "card.img")
            stack.callback(run, "losetup", "--detach", device)
            run("mount.exfat-fuse", device, "card")
            stack.callback(run, "umount", os.path.abspath("card"))
        except (OSError, subprocess.CalledProcessError):
            pytest.skip("this user cannot mount a loop device with FUSE")
        yield


@pytest.mark.parametrize(
    ("one", "other"), [("Trip/A.JPG", "trip/a.jpg"), ("café", "cafe\u0301"), ("a. /b", "a/b")]
)
def test_spellings_that_some_file_system_joins_fold_alike(one, other):
    assert spellings.fold(one) == spellings.fold(other) != spellings.fold(other + "x")


@pytest.mark.parametrize(("one", "other"), [("Trip/a.jpg", "trip/a.jpg"), ("É.JPG", "é.jpg")])
def test_names_that_exfat_folds_cost_no_photo(cli, picture, files, exfat, one, other):
    first, second = picture(f"t/{one}"), picture(f"t/{other}", seed=1)
    command = ("encode", "-r", "t", "-o", "card", "-f", "--rm", "--quiet")
    assert cli(*command).is_one_line(2, "both")
    assert files("t") == {one: first, other: second} and not os.listdir("card")

    # Nor one after the other.
    os.rename(f"t/{other}", "later")
    assert cli(*command).status == 0
    os.rename("later", f"t/{other}")
    assert cli(*command).is_one_line(1, "another spelling")
    assert files("t") == {other: second}
    assert srjpeg.decode_jpeg(f"card/{one}.srj") == first


def test_names_that_the_target_keeps_apart_are_no_clash(cli, picture, files):
    picture("t/a.jpg")
    picture("t/A.jpg", seed=1)
    assert cli("encode", "-r", "t", "-o", "out", "-j", 1).status == 0
    assert len(files("out")) == len(files("t"))


@pytest.mark.parametrize("existed", [False, True])
def test_run_never_replaces_its_own_output_even_if_it_missed_the_clash(
    cli, picture, files, monkeypatch, existed
):
    first, second = picture("t/one/a.jpg"), picture("t/other/a.jpg", seed=1)
    os.makedirs("out/one")
    os.symlink("one", "out/other")
    if existed:
        Path("out/one/a.jpg.srj").write_bytes(b"old")
    monkeypatch.setattr(spellings.Spellings, "canonical", lambda self, path: path)
    assert cli("encode", "-r", "t", "-o", "out", "-f", "--rm", "-j", 1).status == 1
    assert files("t") == {"other/a.jpg": second}
    assert srjpeg.decode_jpeg("out/one/a.jpg.srj") == first


def test_what_exfat_cannot_hold_fails_alone_with_its_cause(cli, picture, files, exfat):
    picture("t/a.jpg")
    picture("t/what?.jpg")
    os.symlink("a.jpg", "t/link.jpg")
    result = cli("encode", "-r", "t", "-o", "card", "--copy-others", "-j", 1)
    assert result.status == 1 and list(files("card")) == ["a.jpg.srj"]
    assert "name is not allowed" in result.err and "symbolic links cannot" in result.err
