import io
from pathlib import Path

import pytest
from PIL import Image

import srjpeg


@pytest.fixture(autouse=True)
def _turned_photo(picture, _in_empty_folder):
    exif = Image.Exif()
    exif[0x0112] = 6
    Path("a.srj").write_bytes(srjpeg.encode(picture("a.jpg", size=(64, 32), exif=exif)))


@pytest.mark.parametrize(("name", "kind"), [("t.png", "PNG"), ("t.jpg", "JPEG"), ("-", "PNG")])
def test_thumbnail_is_upright_and_in_the_format_asked_for(cli, name, kind):
    result = cli("thumbnail", "a.srj", name, "--size", 16)
    with Image.open(io.BytesIO(result.out or Path(name).read_bytes())) as image:
        assert (result.status, image.format, image.size) == (0, kind, (8, 16))


def test_only_an_empty_file_is_replaced_unasked(cli):
    Path("out").touch()
    assert cli("thumbnail", "a.srj", "out").status == 0
    assert Path("out").read_bytes().startswith(b"\x89PNG")
    assert cli("thumbnail", "a.srj", "a.jpg").is_one_line(1, "exists")
