import os
from pathlib import Path

import pytest

import srjpeg

ODD_NAMES = [
    "with space.jpg",
    "café.jpg",
    "写真 фото.jpg",
    "-dash.jpg",
    "UPPER.JPG",
    "no-extension",
    "wrong.png",
    "line\nbreak.jpg",
    os.fsdecode(b"latin-\xe9\xff.jpg"),
]


@pytest.mark.parametrize("name", ODD_NAMES, ids=ascii)
def test_any_name_makes_the_round_trip_with_valid_json(cli, picture, files, name):
    original = picture(name, format="JPEG")
    (record,) = cli("encode", "--json", "--rm", "--", name).records
    assert (record["input"], record["output"], record["kind"]) == (name, name + ".srj", "jpeg")
    assert cli("info", "--", name + ".srj").status == 0
    assert cli("decode", "-r", "--rm", ".").status == 0
    assert files() == {name: original}


def test_control_characters_in_a_name_are_escaped(cli):
    name = os.fsdecode(b"a\x1b[2J\n\r\x07\xff\xc2\x9b.jpg")
    assert cli("encode", name).is_one_line(1, r"a\x1b[2J\n\r\x07\xff\u009b.jpg")


@pytest.mark.parametrize(
    ("source", "name", "flags", "expected"),
    [
        ("JPEG", "a.jpg.srj", [], "a.jpg"),
        ("JPEG", "a.JPG.SRJ", [], "a.JPG"),
        ("JPEG", "a.png.srj", [], "a.png"),
        ("JPEG", "a.srj", [], "a.jpg"),
        ("JPEG", "a.srj", ["-r"], "a"),
        ("JPEG", "-.srj", ["-r"], "-"),
        ("JPEG", "a.jpg", [], "a.decoded.jpg"),
        ("JPEG", "a.jpeg.srj", ["--format", "jpg"], "a.jpeg"),
        ("JPEG", "a.jpg.srj", ["--format", "png"], "a.decoded.png"),
        ("PNG", "out.srj", [], "out.png"),
        ("PNG", "a.png.srj", [], "a.decoded.png"),
        ("PNG", "a.jpg.srj", ["--format", "jpg"], "a.decoded.jpg"),
        ("PNG", "scan.001.srj", [], "scan.001.png"),
    ],
)
def test_decode_names_its_output(cli, picture, files, source, name, flags, expected):
    Path(name).write_bytes(srjpeg.encode(picture(name, format=source)))
    assert cli("decode", *flags, "--", name).status == 0
    assert set(files()) == {name, expected}


@pytest.mark.parametrize(
    ("arguments", "written"),
    [
        (["out.srj"], {"out.srj"}),
        (["OUT.SRJ"], {"OUT.SRJ"}),
        (["b.jpg", "-f"], {"a.jpg.srj", "b.jpg.srj"}),
        (["out.srj", "-r"], {"a.jpg.srj"}),
        (["out.srj", "-o", "out"], {"out/a.jpg.srj"}),
        (["b.jpg", "out.srj"], {"a.jpg.srj", "b.jpg.srj"}),
    ],
)
def test_only_the_second_of_two_arguments_is_an_output(cli, picture, files, arguments, written):
    originals = {"a.jpg": picture("a.jpg"), "b.jpg": picture("b.jpg", seed=1)}
    cli("encode", "a.jpg", *arguments, "-j", 1)
    assert files().items() >= originals.items()
    assert files().keys() - originals.keys() == written


def test_two_srj_files_are_both_inputs_to_decode(cli, picture, files):
    for name in ("a.srj", "b.SRJ"):
        Path(name).write_bytes(srjpeg.encode(picture(name, format="JPEG")))
    assert cli("decode", "a.srj", "b.SRJ", "-j", 1).status == 0
    assert set(files()) == {"a.srj", "b.SRJ", "a.jpg", "b.jpg"}


def test_dev_stdout_is_an_output_like_the_dash(cli, picture):
    original = picture("a.jpg")
    assert srjpeg.decode_jpeg(cli("encode", "a.jpg", "/dev/stdout").out) == original
