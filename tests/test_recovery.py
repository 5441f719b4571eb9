import io
import random

import numpy as np
import pytest
from PIL import Image

import srjpeg
from srjpeg import jpeg, recovery
from srjpeg.base.options import Resources
from srjpeg.formats import tiling
from srjpeg.formats.v2 import header, sections

ALONE = Resources(jobs=1)
FORMATS = pytest.mark.parametrize("signs", ["raw", None], ids=["format 1", "format 2"])
COMMENT = b" ".join(b"%d" % number**2 for number in range(400))
VIDEO = random.Random(1).randbytes(2000)


@pytest.fixture(autouse=True)
def small_tiles(monkeypatch):
    monkeypatch.setattr(tiling, "TILE_BLOCKS", 150)  # four tiles of 32 rows


@pytest.fixture(scope="module")
def photo(testdata):
    return Image.open(testdata / "coffee.png").resize((160, 128))


@pytest.fixture(scope="module")
def original(photo):
    return saved(photo, comment=COMMENT) + VIDEO


def saved(image, **options):
    out = io.BytesIO()
    image.save(out, "JPEG", **options)
    return out.getvalue()


def zeroed(data, start, size=16):
    return data[:start] + bytes(size) + data[start + size :]


def without_section(data, index):
    return zeroed(data, sections.read(data)[0].spans[index].start + 4, 8)


def luma(data):
    return jpeg.read_coefficients(data).planes[0]


@FORMATS
def test_hurt_framing_or_one_flipped_bit_gives_the_exact_original(signs, original):
    data = srjpeg.encode(original, signs=signs)
    damaged = [data[:-1], data[:-4], data + bytes(999), zeroed(data, len(data) - 4, 4)]
    for index in (*range(22), 40, 400, len(data) // 2, len(data) - 900, len(data) - 1):
        damaged.append(data[:index] + bytes([data[index] ^ 1 << index % 8]) + data[index + 1 :])
    for each in damaged:
        found = recovery.salvage(each, ALONE)
        assert (found.jpeg == original, found.missing, len(found.notices)) == (True, None, 1)


@pytest.mark.parametrize(
    ("mode", "options"),
    [
        ("RGB", {}),
        ("RGB", {"progressive": True}),
        ("RGB", {"restart_marker_rows": 1}),
        ("L", {}),
        ("CMYK", {"optimize": True}),
    ],
    ids=str,
)
def test_a_lost_tile_is_filled_from_the_dc_picture(mode, options, photo):
    original = saved(photo.convert(mode), comment=COMMENT, **options) + VIDEO
    found = recovery.salvage(without_section(srjpeg.encode(original), -2), ALONE)
    expected, top = luma(original), int(found.missing.split("rows ")[1].split()[0])
    expected[top // 8 :, :, 1:] = 0
    assert found.missing == f"only an eighth of the resolution is left in rows {top} to 127 of 128"
    assert top >= 64
    assert np.array_equal(luma(found.jpeg), expected)
    image = Image.open(io.BytesIO(found.jpeg))
    image.load()
    assert (image.mode, image.info["comment"], found.jpeg[-2000:]) == (mode, COMMENT, VIDEO)


def test_a_tile_that_has_lost_its_dc_is_gray(original):
    found = recovery.salvage(without_section(srjpeg.encode(original), 2), ALONE)
    expected = luma(original)
    expected[4:8] = 0
    assert found.missing == "nothing is left of rows 32 to 63 of 128"
    assert np.array_equal(luma(found.jpeg), expected)


def test_format_1_keeps_every_sound_tile(original):
    data = srjpeg.encode(original, signs="raw")
    for damaged in (zeroed(data, len(data) - 300), data[:-300]):
        found, expected = recovery.salvage(damaged, ALONE), luma(original)
        expected[12:] = 0
        assert found.missing == "nothing is left of rows 96 to 127 of 128"
        assert np.array_equal(luma(found.jpeg), expected)
        assert COMMENT in found.jpeg


@FORMATS
def test_damaged_metadata_leaves_the_picture(signs, original):
    found = recovery.salvage(zeroed(srjpeg.encode(original, signs=signs), 400), ALONE)
    assert found.missing == "the metadata is damaged"
    assert np.array_equal(*(Image.open(io.BytesIO(data)) for data in (found.jpeg, original)))


def test_a_lost_thumbnail_or_trailer_leaves_the_picture(photo):
    original = saved(photo, comment=saved(photo.resize((40, 32)))) + VIDEO
    data = srjpeg.encode(original)
    for index, missing in [(2, "an embedded picture is lost"), (-1, "after the picture")]:
        found = recovery.salvage(without_section(data, index), ALONE)
        assert missing in found.missing
        assert np.array_equal(luma(found.jpeg), luma(original))


def test_lost_transparency_is_named(photo):
    image = photo.copy()
    image.putalpha(photo.convert("L"))
    data = srjpeg.encode(image, keep_alpha=True)
    found = recovery.salvage(without_section(data, -1), ALONE)
    assert (found.missing, found.alpha) == ("the transparency is lost", None)
    assert np.array_equal(
        recovery.salvage(without_section(data, -2), ALONE).alpha, photo.convert("L")
    )


def test_a_large_file_survives_the_loss_of_its_head(photo):
    original = saved(photo) + random.Random(1).randbytes(200_000)
    data = srjpeg.encode(original)
    found = recovery.salvage(zeroed(data, 0, header.read_frame(data).head_bytes), ALONE)
    assert (found.jpeg == original, found.missing) == (True, None)


@FORMATS
def test_a_stored_jpeg_comes_out_with_its_damage(signs, recwarn):
    original = b"\xff\xd8\xff\xc9\0\x0b\x08\0\7\0\5\1\1\x11\0" + VIDEO
    found = recovery.salvage(zeroed(srjpeg.encode(original, signs=signs), 999), ALONE)
    assert (found.jpeg[:900], len(found.jpeg)) == (original[:900], len(original))
    assert "damaged" in found.missing


@FORMATS
def test_where_nothing_is_left_the_error_says_so(signs, original):
    with pytest.raises(srjpeg.DamagedError, match="nothing can be salvaged"):
        recovery.salvage(zeroed(srjpeg.encode(original, signs=signs), 0, 64), ALONE)
    with pytest.raises(srjpeg.UnsupportedError, match=r"not a \.srj file"):
        recovery.salvage(original, ALONE)


def test_repair_without_parity_fails_on_any_damage(original):
    with pytest.raises(srjpeg.DamagedError):
        recovery.repair(srjpeg.encode(original)[:-1], ALONE)
