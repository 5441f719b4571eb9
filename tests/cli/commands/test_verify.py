import os
from pathlib import Path

import pytest


@pytest.fixture
def archive(cli, library):
    assert cli("encode", "-r", "photos", "-o", "out", "-j", 1).status == 0


def errors(result):
    return {record["input"]: record["error"] for record in result.records if record["error"]}


def test_archive_is_proven_against_its_originals_writing_nothing(cli, archive, files):
    before = files()
    result = cli("verify", "-r", "out", "--against", "photos")
    assert result.is_one_line(0, "4 lossless", "0 failed")
    assert files() == before


@pytest.mark.parametrize("against", ["photos/b.jpg", "photos"])
def test_one_file_is_compared_with_a_file_or_its_namesake_in_a_folder(cli, archive, against):
    assert cli("verify", "out/b.jpg.srj", "--against", against).status == 0
    with open("photos/b.jpg", "ab") as file:
        file.write(b"\0")
    assert cli("verify", "out/b.jpg.srj", "--against", against).is_one_line(1, "differs")


def test_changed_missing_and_unarchived_originals_all_fail(cli, archive, picture):
    picture("photos/a.jpg", seed=9)
    Path("photos/b.jpg").unlink()
    picture("photos/trip/new.jpg")
    Path("photos/notes.txt").write_text("not a photo")
    result = cli("verify", "-r", "out", "--against", "photos", "--json", "-j", 1)
    assert result.status == 1
    assert list(errors(result)) == ["out/a.jpg.srj", "out/b.jpg.srj", "photos/trip/new.jpg"]
    assert "photos/notes.txt: not archived" in result.err


@pytest.mark.parametrize("strict", [False, True])
def test_files_left_out_are_named_and_fail_if_named_like_a_jpeg(cli, archive, library, strict):
    Path("photos/zeroed.JPG").write_bytes(bytes(4096) + library["a.jpg"])
    for name in ("clip.mov", "copied.xmp", "stale.xmp"):
        Path("photos", name).write_text(name)
    Path("out/copied.xmp").write_text("copied.xmp")
    Path("out/stale.xmp").write_text("STALE.xmp")
    flags = ["--strict"] * strict
    result = cli("verify", "-r", "out", "--against", "photos", "--json", "-j", 1, *flags)
    others = {"photos/clip.mov", "out/stale.xmp"}
    assert errors(result).keys() == {"photos/zeroed.JPG", *(others if strict else ())}
    assert {r["input"] for r in result.records if r["notices"]} == (set() if strict else others)
    assert result.status == 1 and "8 files" in result.err and "1 copied" in result.err


@pytest.mark.parametrize("against", ["photos//", "./photos/trip/..", "link"])
def test_any_spelling_of_the_folders_will_do(cli, archive, against):
    os.symlink("photos", "link")
    os.rename("out/trip", "out/TRIP")
    result = cli("verify", "-r", "out//", "--against", against, "--strict", "-j", 1)
    assert result.is_one_line(0, "4 lossless")


def test_sidecars_of_macos_fail_nothing(cli, archive):
    for name in ("out/._a.jpg.srj", "photos/._b.jpg"):
        Path(name).write_bytes(b"\0\5\x16\7\0\2\0\0Mac OS X".ljust(4096))
    assert cli("verify", "-r", "out", "--against", "photos", "-j", 1).status == 0
    assert cli("info", "-r", "out").status == 0
    assert cli("decode", "-r", "out", "-o", "back", "-j", 1).status == 0


def test_archive_may_be_a_folder_among_its_originals(cli, archive):
    os.rename("out", "photos/out")
    result = cli("verify", "-r", "photos/out", "--against", "photos", "--strict", "-j", 1)
    assert result.is_one_line(0, "4 files")


def test_archive_may_lie_among_its_originals(cli, library):
    cli("encode", "-r", "photos", "-j", 1)
    assert cli("verify", "-r", "photos", "--against", "./photos/", "-j", 1).is_one_line(0)


def test_lossy_file_is_sound_but_proves_no_original(cli, picture):
    picture("a.png")
    cli("encode", "a.png")
    assert cli("verify", "a.png.srj").status == 0
    assert cli("verify", "a.png.srj", "--against", "a.png").is_one_line(1, "lossy")
