import io

import pytest
from PIL import Image

from srjpeg.base import sniff

START = b"\xff\xd8\xff\xe0\0\x10JFIF"


@pytest.mark.parametrize("junk", [b"", b"\0", b"--boundary\r\n\r\n", b"x" * 1022], ids=len)
def test_an_soi_within_the_first_1024_bytes_makes_a_jpeg(junk):
    assert sniff.is_jpeg(junk + START)


@pytest.mark.parametrize(
    "head", [b"", b"\xff\xd8", b"\xff\xd8\xff\0", b"\xff\xd8text", b"x" * 1023 + START], ids=len
)
def test_a_late_soi_or_one_without_a_marker_does_not(head):
    assert not sniff.is_jpeg(head)


@pytest.mark.parametrize(
    "format", ["PNG", "TIFF", "GIF", "BMP", "WEBP", "PPM", "PDF", "ICO", "PCX", "SGI", "QOI"]
)
def test_another_formats_signature_wins_over_a_jpeg_within(format):
    out = io.BytesIO()
    Image.new("RGB", (16, 16)).save(out, format)
    assert not sniff.is_jpeg(out.getvalue()[:200] + START)


@pytest.mark.parametrize("signature", [b"SRJ\1", b"PK\3\4", b"\0\0\0\x18ftypheic", b"FUJIFILMCCD"])
def test_archives_and_raw_files_are_not_jpegs(signature):
    assert not sniff.is_jpeg(signature + START)
