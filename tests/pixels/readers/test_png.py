import threading
import zlib

import pytest
from PIL import Image, ImageFile
from PIL.PngImagePlugin import PngInfo

from srjpeg.errors import DamagedError, TooLargeError
from srjpeg.pixels.guard import guarded
from srjpeg.pixels.readers import png

IPTC = b"\x1c\x02\x19\0\x07harbour"


@pytest.fixture
def with_chunk(saved, shapes):
    def with_chunk(name, body, error=0, at=33):
        data = saved(shapes, "PNG")
        chunk = len(body).to_bytes(4) + name + body + (zlib.crc32(name + body) ^ error).to_bytes(4)
        return data[:at] + chunk + data[at:]

    return with_chunk


@pytest.mark.parametrize("at", [33, -12])
@pytest.mark.parametrize("name", [b"tEXt", b"iCCP", b"eXIf", b"pHYs", b"prVt"])
def test_a_bad_checksum_on_a_chunk_without_pixels_costs_only_it(read, with_chunk, shapes, name, at):
    result = read(with_chunk(name, b"a\0\0bcdefg", error=1, at=at))
    assert result.shows(shapes)
    assert name.decode() in result.notices


@pytest.mark.parametrize("name", [b"zTXt", b"iTXt", b"iCCP", b"pHYs", b"gAMA"])
def test_so_does_a_malformed_chunk(read, with_chunk, shapes, name):
    result = read(with_chunk(name, b"a\0\7"))
    assert result.shows(shapes)
    assert name.decode() in result.notices


def test_a_corrupt_name_does_not_hide_transparency(read, with_chunk):
    with pytest.raises(DamagedError):
        read(with_chunk(b"tRNS", bytes(6)).replace(b"tRNS", b"tRNs"))


def test_compressed_text_is_limited(read, with_chunk, monkeypatch):
    monkeypatch.setattr(png, "MAX_INFLATED_BYTES", 1000)
    with pytest.raises(TooLargeError):
        read(with_chunk(b"zTXt", b"a\0\0" + zlib.compress(bytes(1001))))


def test_text_comes_back_under_its_keywords(read, exported, saved, shapes, tmp_path):
    texts = {"Title": "Hafen ⚓", "Comment": "boats", "dpi": "many", "prompt": "long " * 20_000}
    chunks = PngInfo()
    for keyword, text in texts.items():
        chunks.add_text(keyword, text, zip=True)
    (tmp_path / "a.png").write_bytes(saved(shapes, "PNG", pnginfo=chunks))
    with Image.open(tmp_path / "a.png") as opened:
        for source in (tmp_path / "a.png").read_bytes(), opened:
            (tmp_path / "b.png").write_bytes(exported(read(source).jpeg, ".png")[0])
            with Image.open(tmp_path / "b.png") as image:
                assert image.text == texts


def test_imagemagicks_raw_profiles_find_their_places(read, saved, shapes):
    tags, chunks = Image.Exif(), PngInfo()
    tags[274] = 6
    for kind, body in {"APP1": tags.tobytes(), "iptc": IPTC, "xmp": b"<x/>"}.items():
        chunks.add_text(f"Raw profile type {kind}", f"\n{kind}\n{len(body):8}\n{body.hex()}\n")
    data = saved(shapes, "PNG", pnginfo=chunks)
    info = read(data).metadata.info
    assert (info["exif"], info["xmp"], info["photoshop"]) == (
        tags.tobytes(),
        b"<x/>",
        {0x404: IPTC},
    )
    assert read(data, strip=True).shows(shapes.transpose(Image.Transpose.ROTATE_270))


@pytest.mark.parametrize("format", ["PNG", "BMP", "GIF", "JPEG", "TIFF"])
def test_a_hosts_leniency_changes_nothing(read, saved, shapes, format, monkeypatch):
    monkeypatch.setattr(ImageFile, "LOAD_TRUNCATED_IMAGES", True)
    data = saved(shapes, format)
    with pytest.raises(DamagedError):
        read(data[: len(data) * 3 // 4])
    assert ImageFile.LOAD_TRUNCATED_IMAGES is True


def test_the_hosts_other_threads_keep_their_leniency(monkeypatch):
    monkeypatch.setattr(ImageFile, "LOAD_TRUNCATED_IMAGES", True)
    seen = []
    with guarded(1):
        thread = threading.Thread(target=lambda: seen.append(bool(ImageFile.LOAD_TRUNCATED_IMAGES)))
        thread.start()
        thread.join()
        seen.append(bool(ImageFile.LOAD_TRUNCATED_IMAGES))
    assert seen == [True, False]
