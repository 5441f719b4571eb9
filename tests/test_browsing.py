import io
import struct

import numpy as np
import pytest
from PIL import Image, ImageOps

import srjpeg
from srjpeg import browsing
from srjpeg.base.options import Resources
from srjpeg.formats.v2 import sections
from srjpeg.formats.v2.tile_coder import TileCoder

ALONE = Resources(jobs=1)


@pytest.fixture(scope="module")
def photo(testdata):
    return Image.open(testdata / "coffee.png").resize((203, 141))


def saved(image, **options):
    out = io.BytesIO()
    image.save(out, "JPEG", **options)
    return out.getvalue()


def exif(make="Maker", model="Model 1", time="2024:05:17 14:03:59", orientation=6):
    tags = Image.Exif()
    tags.update({0x010F: make, 0x0110: model, 0x0112: orientation, 0x8769: {0x9003: time}})
    return tags.tobytes()


def difference(a, b):
    return np.abs(np.asarray(a, float) - np.asarray(b)).mean()


@pytest.mark.parametrize("optimise", [False, True])
def test_metadata_needs_nothing_from_the_main_pictures_first_section_on(optimise, photo):
    block = exif() + bytes(300) + saved(photo.resize((40, 30)))
    original = saved(photo, exif=block, optimize=optimise)
    data = srjpeg.encode(original)
    start = sections.read(data)[0].spans[3].start
    found = browsing.metadata(io.BytesIO(data[:start].ljust(len(data), b"\0")))
    assert original.startswith(found.prefix)
    assert original[len(found.prefix) :].startswith(b"\xff\xc4") == optimise
    image = Image.open(io.BytesIO(found.segments))
    assert (image.size, image.info["exif"]) == (photo.size, block)


@pytest.mark.parametrize(
    ("tags", "camera", "captured"),
    [
        ({}, "Maker Model 1", "2024-05-17 14:03:59"),
        (
            {"make": "NIKON CORPORATION", "model": "NIKON D70", "time": "0000:00:00 00:00:00"},
            "NIKON D70",
            None,
        ),
        ({"make": "A\x1b[1m\n", "model": "B", "time": ""}, "A[1m B", None),
        ({"make": "", "model": ""}, None, "2024-05-17 14:03:59"),
    ],
)
def test_info_gives_the_camera_and_the_time(tags, camera, captured, photo):
    header = srjpeg.info(srjpeg.encode(saved(photo.resize((8, 8)), exif=exif(**tags))))
    assert (header.camera, header.captured) == (camera, captured)


def test_info_finds_tags_that_lie_after_a_thumbnail(photo):
    inner = saved(photo.resize((40, 30)))
    directory = struct.pack("<HHHI4sI", 1, 0x0110, 2, 4, b"Cam\0", 0)
    block = b"Exif\0\0II*\0" + struct.pack("<I", 8 + len(inner)) + inner + directory
    assert srjpeg.info(srjpeg.encode(saved(photo, exif=block))).camera == "Cam"


@pytest.mark.parametrize(
    ("mode", "options"),
    [
        ("L", {}),
        ("RGB", {}),
        ("RGB", {"subsampling": 1}),
        ("RGB", {"keep_rgb": True}),
        ("CMYK", {}),
        ("YCCK", {}),
    ],
    ids=str,
)
def test_the_preview_is_libjpegs_eighth(mode, options, photo):
    original = saved(photo.convert(mode.replace("YCCK", "CMYK")), **options)
    if mode == "YCCK":
        original = original.replace(b"Adobe\0d\0\0\0\0\0", b"Adobe\0d\0\0\0\0\2")
    expected = Image.open(io.BytesIO(original))
    expected.draft(None, (1, 1))
    found = browsing.preview(srjpeg.encode(original), ALONE)
    assert (found.mode, found.size) == (expected.mode, (26, 18))
    assert difference(found.convert("L"), expected.convert("L")) < 1
    assert difference(found, expected) < 7  # libjpeg draws on the AC of subsampled chroma


@pytest.mark.parametrize("signs", ["raw", None])
@pytest.mark.parametrize(
    ("size", "expected"), [(20, (14, 20)), (100, (69, 100)), (999, (141, 203))]
)
def test_a_thumbnail_is_upright_and_never_enlarged(signs, size, expected, photo):
    original = saved(photo, exif=exif())
    found = srjpeg.thumbnail(srjpeg.encode(original, signs=signs), size)
    upright = ImageOps.exif_transpose(Image.open(io.BytesIO(original)))
    assert found.size == expected
    assert difference(found, upright.resize(expected, Image.Resampling.LANCZOS)) < 8


def test_a_small_thumbnail_decodes_no_ac(photo, monkeypatch):
    data, counts = srjpeg.encode(saved(photo, exif=exif() + saved(photo))), []

    def counting(coder, streams, *arguments, decode=TileCoder.decode):
        counts.append(len(streams))
        decode(coder, streams, *arguments)

    monkeypatch.setattr(TileCoder, "decode", counting)
    srjpeg.thumbnail(data, 20)
    assert counts == [1]


@pytest.mark.parametrize("size", [16, 64])
def test_a_thumbnail_keeps_transparency_and_shows_a_stored_jpeg(size, photo, recwarn):
    image = photo.convert("RGBA")
    image.paste(0, (0, 0, 100, 141))
    alpha = np.asarray(srjpeg.thumbnail(srjpeg.encode(image, keep_alpha=True), size))[..., 3]
    assert (alpha[:, 0].max(), alpha[:, -1].min()) == (0, 255)
    stored = srjpeg.encode(saved(photo), max_pixels=99)
    assert srjpeg.thumbnail(stored, size).width == size
