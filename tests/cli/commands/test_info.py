from pathlib import Path

import pytest
from PIL import Image

import srjpeg
from srjpeg import codec


@pytest.fixture
def archive(cli, picture):
    picture("image.png", size=(40, 24))
    picture("jpeg.jpg", size=(56, 16))
    Path("stored.jpg").write_bytes(b"\xff\xd8\xff\xe0" + bytes(range(200)))
    assert cli("encode", "image.png", "jpeg.jpg", "stored.jpg", "-o", "out", "-j", 1).status == 0


def test_json_gives_kind_and_size_without_decoding(cli, archive, monkeypatch):
    monkeypatch.delattr(codec, "decode")
    image, jpeg, stored = cli("info", "-r", "out", "--json").records
    fields = ("input", "kind", "width", "height")
    assert [image[field] for field in fields] == ["out/image.png.srj", "image", 40, 24]
    assert [jpeg[field] for field in fields] == ["out/jpeg.jpg.srj", "jpeg", 56, 16]
    assert stored["kind"] == "stored" and stored["reason"]


def test_text_says_which_way_a_file_went_and_why(cli, archive):
    text = cli("info", "-r", "out").out.decode()
    reason = srjpeg.info(Path("out/stored.jpg.srj").read_bytes()).reason
    assert all(word in text for word in ("lossy", "40x24", "repacked", "stored", reason))


def test_camera_time_and_options_are_shown(cli, picture):
    exif = Image.Exif()
    exif[0x0110], exif.get_ifd(0x8769)[0x9003] = "Pinhole", "2024:05:17 14:03:59"
    picture("a.jpg", exif=exif)
    cli("encode", "a.jpg", "--parity", 3)
    text = cli("info", "a.jpg.srj").out.decode()
    assert all(word in text for word in ("Pinhole", "2024-05-17 14:03:59", "parity   3%"))
    (record,) = cli("info", "a.jpg.srj", "--json").records
    assert [record[field] for field in ("tuned", "alpha", "parity")] == [False, False, 3]


def test_list_gives_a_line_a_file_and_a_total(cli, archive, files):
    heading, *rows, total = cli("info", "--list", "-r", "out").out.decode().splitlines()
    sizes = {f"out/{name}": len(data) for name, data in files("out").items()}
    assert {row.split()[-1]: int(row.split()[0]) for row in rows} == sizes
    assert "ratio" in heading and int(total.split()[0]) == sum(sizes.values())


def test_header_is_read_from_stdin(cli, archive):
    data = Path("out/jpeg.jpg.srj").read_bytes()
    assert cli("info", "-", "--json", stdin=data).records[0]["width"] == 56


@pytest.mark.parametrize(
    ("name", "cause"),
    [("cut.srj", "cut short"), ("jpeg.jpg", "not a .srj"), ("gone.srj", "no such file")],
)
def test_bad_file_fails_alone(cli, archive, name, cause):
    Path("cut.srj").write_bytes(Path("out/jpeg.jpg.srj").read_bytes()[:-1])
    result = cli("info", name, "out/jpeg.jpg.srj", "--json")
    assert result.is_one_line(1, name, cause)
    assert [record["error"] is None for record in result.records] == [False, True]
