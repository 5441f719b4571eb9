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
    assert "not archived: 1 file" in result.err


def test_archive_may_lie_among_its_originals(cli, library):
    cli("encode", "-r", "photos", "-j", 1)
    assert cli("verify", "-r", "photos", "--against", "./photos/", "-j", 1).is_one_line(0)


def test_lossy_file_is_sound_but_proves_no_original(cli, picture):
    picture("a.png")
    cli("encode", "a.png")
    assert cli("verify", "a.png.srj").status == 0
    assert cli("verify", "a.png.srj", "--against", "a.png").is_one_line(1, "lossy")
