import os
from pathlib import Path

import pytest


def test_tree_makes_the_round_trip_through_output_folders(cli, library, files):
    assert cli("encode", "-r", "photos/", "-o", "new/archive").status == 0
    assert set(files("new/archive")) == {name + ".srj" for name in library}
    assert cli("decode", "-r", "new/archive", "-o", "back").status == 0
    assert files("back") == library


def test_folder_without_recursion_fails(cli, library):
    assert cli("encode", "photos").is_one_line(1, "photos", "-r")


@pytest.mark.parametrize(
    ("flags", "taken", "counts"),
    [
        ([], {"photo.dat.srj"}, "1 lossless, 0 lossy, 4 skipped"),
        (["-q", 50], {"photo.dat.srj", "scan.png.srj"}, "0 lossless, 2 lossy, 3 skipped"),
    ],
)
def test_nothing_turns_lossy_unasked(cli, picture, files, flags, taken, counts):
    picture("in/photo.dat", format="JPEG")
    picture("in/scan.png")
    cli("encode", "in/scan.png", "in/earlier.srj")
    Path("in/notes.txt").write_text("not a photo")
    os.mkfifo("in/pipe")
    result = cli("encode", "-r", "in", "-o", "out", "-j", 1, *flags)
    assert result.status == 0 and counts in result.err
    assert set(files("out")) == taken


def test_file_that_is_a_jpeg_only_by_name_is_pointed_out(cli, picture):
    picture("in/a.jpg", format="PNG")
    result = cli("encode", "-r", "in")
    assert result.status == 0 and "in/a.jpg: skipped: not a JPEG" in result.err


def test_links_that_loop_end_no_walk(cli, library, files):
    os.symlink("..", "photos/trip/up")
    os.symlink("self", "photos/self")
    assert cli("encode", "-r", "photos", "-o", "out", "-j", 1).is_one_line(0, "2 skipped")
    assert len(files("out")) == len(library)


def test_named_link_that_loops_is_one_line(cli):
    os.symlink("a.jpg", "a.jpg")
    assert cli("encode", "a.jpg").is_one_line(1, "a.jpg", "symbolic links")
