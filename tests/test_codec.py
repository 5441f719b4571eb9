import io
import random

import numpy as np
import pytest
from PIL import Image

from srjpeg import codec, container, jpeg
from srjpeg.base import limits
from srjpeg.base.options import Coding, Options, Resources
from srjpeg.errors import TooLargeError, UnsupportedError
from srjpeg.formats import tiling
from srjpeg.formats.v1.tile_coder import TileCoder

RAW = Options(coding=Coding(signs="raw"))
ONE_CORE = Resources(jobs=1)


@pytest.fixture(scope="module")
def photo(testdata):
    return Image.open(testdata / "coffee.png").convert("RGB").resize((150, 100))


def saved(image, format="JPEG", **options):
    out = io.BytesIO()
    image.save(out, format, **options)
    return out.getvalue()


def round_trip(original, options=RAW):
    encoded = codec.encode(original, options)
    assert codec.decode(encoded.data, ONE_CORE) == original
    return encoded


@pytest.mark.parametrize("options", [{}, {"optimize": True}, {"progressive": True}], ids=str)
def test_all_but_the_coefficients_of_pillows_jpeg_take_under_40_bytes(options, photo):
    original = saved(photo, **options)
    coder = TileCoder(RAW.coding)
    (coded,) = tiling.encode([jpeg.read_coefficients(original)], coder, ONE_CORE, verify=False)
    assert len(round_trip(original).data) - len(coded.tiles[0][0]) < 40


def test_an_image_costs_what_its_exported_jpeg_does(photo):
    encoded = codec.encode(saved(photo, "PNG"), RAW)
    exported = codec.decode(encoded.data, ONE_CORE)
    assert (encoded.kind, len(encoded.data)) == ("image", len(round_trip(exported).data))


@pytest.mark.parametrize(("index", "name"), [(0, "444"), (1, "422"), (2, "420")])
def test_the_header_describes_the_jpeg(index, name, photo):
    original = saved(photo, quality=61, subsampling=index)
    data = round_trip(original).data
    assert container.read_header(data[: container.HEADER_BYTES]) == container.Header(
        kind="jpeg",
        width=150,
        height=100,
        components=3,
        subsampling=name,
        quality=61,
        signs="raw",
        model=0,
        original_bytes=len(original),
        file_bytes=len(data),
    )


def test_a_motion_photo_shrinks_by_what_its_jpegs_do(photo):
    still, video = saved(photo), random.Random(1).randbytes(300_000)
    alone = len(round_trip(still).data)
    assert len(round_trip(still + still + video).data) < 2 * alone + len(video) + 200


@pytest.mark.parametrize("size", [0, 100, 70_000, 5_000_000])
def test_a_stored_jpeg_grows_by_64_bytes_at_most(size):
    original = b"\xff\xd8\xff\xc9\0\x0b\x08\0\7\0\5\1\1\x11\0" + random.Random(1).randbytes(size)
    encoded = round_trip(original)
    header = container.read_header(encoded.data)
    assert len(encoded.data) <= len(original) + 64
    assert (header.kind, header.reason) == ("stored", "arithmetic coding")
    assert (header.width, header.height, header.components) == (5, 7, 1)
    assert encoded.notices == ("stored without modelling: arithmetic coding",)


def test_a_jpeg_that_modelling_would_enlarge_is_stored(photo, monkeypatch):
    def bloated(pictures, *_, **__):
        return [tiling.CodedPicture(pictures[0].layout, [(bytes(99_999),)])]

    monkeypatch.setattr(tiling, "encode", bloated)
    assert "larger" in round_trip(saved(photo)).notices[0]


@pytest.mark.parametrize(
    ("verify", "signs", "end"), [(True, None, None), (False, "raw", None), (False, None, -900)]
)
def test_a_jpeg_that_its_recipe_would_alter_is_stored(verify, signs, end, photo, monkeypatch):
    """Without `verify`, format 2 rebuilds only a JPEG with unusual scans, such as a cut one."""

    def faulty(*arguments, split=jpeg.split):
        parts = split(*arguments)
        parts.pictures[0].planes[0][1, 1, 1] += 1
        return parts

    monkeypatch.setattr(jpeg, "split", faulty)
    options = Options(verify=verify, coding=Coding(signs=signs))
    assert round_trip(saved(photo)[:end], options).kind == "stored"


def test_past_max_pixels_a_jpeg_is_stored_and_anything_else_is_refused(photo):
    options = Options(resources=Resources(max_pixels=14_999))
    assert round_trip(saved(photo), options).kind == "stored"
    with pytest.raises(TooLargeError):
        codec.encode(saved(photo, "PNG"), options)
    with pytest.raises(TooLargeError, match="15,000 pixels is over the limit of 14,999"):
        codec.decode(round_trip(saved(photo)).data, options.resources)


def test_embedded_jpegs_are_modelled_only_as_far_as_max_pixels_allows(photo):
    original, resources = saved(photo) * 3, Resources(max_pixels=30_000)
    encoded = codec.encode(original, Options(resources=resources))
    assert (encoded.kind, codec.decode(encoded.data, resources)) == ("jpeg", original)
    assert len(encoded.data) > len(round_trip(original, Options()).data)


@pytest.mark.parametrize(("limit", "value"), [("MAX_SCANS", 9), ("MAX_RECIPE_BYTES", 99)])
def test_a_jpeg_past_a_limit_on_its_structure_is_stored(limit, value, photo, monkeypatch):
    monkeypatch.setattr(limits, limit, value)
    assert "than the format allows" in round_trip(saved(photo, progressive=True)).notices[0]


@pytest.mark.parametrize("option", [{"strip": True}, {"subsampling": "444"}], ids=str)
def test_lossy_options_on_a_lossless_jpeg_are_an_error(option, photo):
    with pytest.raises(UnsupportedError, match="add `quality`"):
        codec.encode(saved(photo), Options(**option))


def test_a_quality_re_encodes_a_jpeg_with_a_notice(photo):
    original = saved(photo, quality=95)
    encoded = codec.encode(original, Options(quality=40))
    expected = saved(Image.open(io.BytesIO(original)), quality=40)
    pixels = [Image.open(io.BytesIO(d)) for d in (codec.decode(encoded.data, ONE_CORE), expected)]
    assert np.array_equal(*pixels)
    assert (encoded.kind, "loses quality" in encoded.notices[0]) == ("image", True)


def test_the_odd_jpegs_are_exact_and_all_but_one_modelled(shared_data):
    kinds = {
        path.name: round_trip(path.read_bytes()).kind
        for path in (shared_data / "odd-jpegs").glob("*.jpg")
        if path.stat().st_size < 60_000  # tests/jpeg takes the large ones apart
    }
    assert kinds.pop("arithmetic.jpg") == "stored"
    assert set(kinds.values()) == {"jpeg"}


def test_lossless_refuses_all_but_a_jpeg(photo):
    assert round_trip(saved(photo), Options(lossless=True)).kind == "jpeg"
    for source in (saved(photo, "PNG"), photo):
        with pytest.raises(UnsupportedError, match="byte for byte"):
            codec.encode(source, Options(lossless=True))
