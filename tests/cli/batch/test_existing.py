import os
from pathlib import Path

import pytest

import srjpeg


def test_existing_output_is_replaced_only_by_force(cli, picture):
    original = picture("a.jpg")
    output = Path("a.jpg.srj")
    output.write_bytes(precious := srjpeg.encode(picture("b.jpg", seed=1)))
    assert cli("encode", "a.jpg").is_one_line(1, "a.jpg.srj", "-f")
    assert cli("encode", "a.jpg", "--skip-existing", "--json").records[0]["skipped"]
    assert output.read_bytes() == precious
    assert cli("encode", "a.jpg", "-f").status == 0
    assert srjpeg.decode_jpeg(output.read_bytes()) == original


@pytest.mark.parametrize("kept", [0, 3, -1])
@pytest.mark.parametrize(
    ("command", "name", "output"),
    [("encode", "a.jpg", "a.jpg.srj"), ("decode", "a.jpg.srj", "a.jpg")],
)
def test_skipping_an_empty_or_cut_output_is_a_failure(cli, picture, command, name, output, kept):
    Path("a.jpg.srj").write_bytes(srjpeg.encode(picture("a.jpg")))
    Path(output).write_bytes(Path(output).read_bytes()[:kept])
    assert cli(command, name, "--skip-existing").is_one_line(1, output, "-f")


@pytest.mark.parametrize(
    "line", ["encode a.jpg b.jpg.srj", "encode a.jpg b.srj", "decode b.jpg.srj a.jpg"]
)
def test_glob_of_two_never_puts_one_picture_over_another(cli, picture, files, line):
    picture("a.jpg")
    for name in ("b.jpg.srj", "b.srj"):
        Path(name).write_bytes(srjpeg.encode(picture(name, seed=1, format="JPEG")))
    before = files()
    assert cli(*line.split(), "-f", "--rm").is_one_line(1, "another picture")
    assert files() == before


@pytest.mark.parametrize("output", ["a.jpg.srj", "a.srj"])
def test_named_output_of_the_same_picture_is_replaced(cli, picture, files, output):
    Path(output).write_bytes(srjpeg.encode(picture("a.jpg", seed=1)))
    original = picture("a.jpg")
    assert cli("encode", "a.jpg", output, "-f", "--rm").status == 0
    assert list(files()) == [output] and srjpeg.decode_jpeg(output) == original


def test_output_of_any_name_is_replaced_if_it_holds_the_same_picture(cli, picture):
    Path("out.srj").write_bytes(srjpeg.encode(picture("a.jpg")))
    assert cli("encode", "a.jpg", "out.srj", "-f", "--rm", "--best").status == 0


def test_link_as_output_is_never_written_through(cli, picture):
    picture("a.jpg")
    os.symlink("elsewhere", "a.jpg.srj")
    assert cli("encode", "a.jpg").is_one_line(1, "exists")
    assert cli("encode", "a.jpg", "-f").status == 0
    assert not os.path.lexists("elsewhere")


@pytest.mark.parametrize("flags", [["-f"], ["-f", "--rm"], ["--skip-existing", "--rm"]])
@pytest.mark.parametrize("link", [None, os.symlink, os.link])
def test_input_is_never_its_own_output(cli, picture, files, link, flags):
    picture("a.srj", format="JPEG")
    if link:
        link("a.srj", "b.srj")
    before = files()
    assert cli("encode", "a.srj", "b.srj" if link else "./a.srj", *flags).is_one_line(1, "a.srj")
    assert files() == before


def test_input_is_never_the_output_of_another(cli, picture):
    picture("a.jpg")
    other = picture("a.jpg.srj", seed=1, format="JPEG")
    assert cli("encode", "a.jpg", "a.jpg.srj", "-o", ".", "-f").status == 1
    assert Path("a.jpg.srj").read_bytes() == other


def test_input_is_never_appended_to_through_stdout(spawn, picture):
    original = picture("a.jpg")
    with open("a.jpg", "ab") as same:
        assert spawn("encode", "a.jpg", "-", stdout=same).result().is_one_line(1, "is an input")
    assert Path("a.jpg").read_bytes() == original


@pytest.mark.parametrize(
    "arguments",
    [
        ["photos/b.jpg", "photos/a.jpg", "photos/trip/a.jpg", "-o", "out"],
        ["-r", "photos", "photos/trip", "-o", "out", "-f"],
        ["photos/b.jpg", "photos/a.jpg", "photos/trip/../a.jpg"],
    ],
)
def test_shared_output_is_an_error_before_any_work(cli, library, files, arguments):
    before = files()
    assert cli("encode", *arguments).is_one_line(2, "a.jpg.srj", "both")
    assert files() == before and not Path("out").exists()


def test_folder_as_output_points_to_the_flag(cli, picture):
    Path("a.srj").write_bytes(srjpeg.encode(picture("a.jpg")))
    os.mkdir("out")
    assert cli("decode", "a.srj", "out").is_one_line(1, "-o")
