"""Damage and limits, through the public functions."""

import io
import tracemalloc
import zlib
from dataclasses import replace
from itertools import product

import pytest
from PIL import Image

import srjpeg
from srjpeg.base import limits
from srjpeg.base.bytestream import varints
from srjpeg.container import Header
from srjpeg.formats import chunks as compression
from srjpeg.formats.v1 import header as framing
from srjpeg.formats.v2 import sections
from srjpeg.jpeg import recipe as recipes
from srjpeg.jpeg.recipe import Embed, Frame, Recipe, ScanStep

HEADER = Header(kind="jpeg", width=8, height=8, signs="raw", model=0, original_bytes=999)
GRAY = (Frame(0xC0, b"\x08\0\0\0\0\1\1\x11\0"), ScanStep(b"\1\1\0\0\x3f\0"))


@pytest.fixture(scope="module")
def jpeg(testdata):
    out = io.BytesIO()
    Image.open(testdata / "coffee.png").resize((24, 16)).save(out, "JPEG", quality=30)
    return out.getvalue()


@pytest.fixture(params=["jpeg", "fienup", "stored"])
def small(request, jpeg, recwarn):
    if request.param == "stored":
        return srjpeg.encode(jpeg[:200], signs="raw")
    return srjpeg.encode(jpeg, signs="fienup" if request.param == "fienup" else "raw", iterations=2)


def flipped(data, bit):
    return (int.from_bytes(data, "little") ^ 1 << bit).to_bytes(len(data), "little")


def test_every_truncation_is_reported_as_damage(small):
    for length in range(1, len(small)):
        for function in (srjpeg.decode_jpeg, srjpeg.info):
            with pytest.raises(srjpeg.DamagedError, match=r"^cut short"):
                function(small[:length])


def test_every_flipped_bit_is_reported_as_damage(small):
    for bit in range(8 * len(small)):
        with pytest.raises(srjpeg.DamagedError):
            srjpeg.decode_jpeg(flipped(small, bit))


def test_info_never_reports_a_damaged_header(small):
    for bit in range(8 * (len(small) - len(framing.unwrap(small)[1]) - 4)):
        with pytest.raises(srjpeg.DamagedError):
            srjpeg.info(flipped(small, bit))


def test_a_cut_says_how_much_is_left():
    data = framing.wrap(HEADER, [bytes(81_209)])
    with pytest.raises(srjpeg.DamagedError, match=f"^cut short: 4,096 of {len(data):,} bytes$"):
        srjpeg.decode_jpeg(data[:4096])


@pytest.mark.parametrize(
    ("edit", "error", "message"),
    [
        (lambda data: b"", srjpeg.DamagedError, "empty"),
        (lambda data: data + b"\0", srjpeg.DamagedError, "were written"),
        (lambda data: b"\xff\xd8" + data, srjpeg.UnsupportedError, r"not a \.srj file"),
        (lambda data: b"SRJ\4" + data[4:], srjpeg.UnsupportedError, "version 4 is newer"),
    ],
)
def test_other_bad_files_name_their_cause(edit, error, message, jpeg):
    with pytest.raises(error, match=message):
        srjpeg.decode_jpeg(edit(srjpeg.encode(jpeg)))


def test_an_unknown_model_is_unsupported_but_info_reads_it(jpeg):
    header, body = framing.unwrap(srjpeg.encode(jpeg, signs="raw"))
    data = framing.wrap(replace(header, model=77), [body])
    assert srjpeg.info(data).model == 77
    with pytest.raises(srjpeg.UnsupportedError, match="model 77"):
        srjpeg.decode_jpeg(data)


def test_the_hash_catches_what_the_checksum_cannot(small):
    header, body = framing.unwrap(small)
    with pytest.raises(srjpeg.DamagedError, match="hash"):
        srjpeg.decode_jpeg(framing.wrap(header, [flipped(bytes(body), 0)]))


def test_the_frame_is_as_specified():
    head = b"SRJ\1" + bytes([1 + 4 * 2, 8, 8, 0, 0, 0xE7, 0x07, 4])
    data = head + bytes([zlib.crc32(head) % 256]) + b"body"
    assert framing.wrap(HEADER, [b"body"]) == data + zlib.crc32(data).to_bytes(4, "little")


def crafted(version, *steps, parts=((), ()), has_literals=False, **fields):
    packed = compression.pack([recipes.write(Recipe(8, 8, 0, steps or GRAY))])
    header = replace(HEADER, format_version=version, **fields)
    if version == 2:
        return sections.write(header, bytes(6), packed, parts, has_literals)
    return framing.wrap(header, [bytes(6), *compression.write_chunks(packed)])


def with_chunks(version, size, count):
    """Format 2 has half of them in the metadata, and half in the trailer."""
    half = varints(size << 3 | 1, 0) * (count // 2)
    if version == 2:
        section = [half, varints(4)]
        return crafted(2, parts=(section, (), (), section), has_literals=True)
    return framing.wrap(HEADER, [bytes(6), half, half, varints(4)])


def embedded(side=8, depth=1):
    inner = [embedded(side, depth - 1)] if depth > 1 else []
    return Embed(Recipe(side, side, 0, (*GRAY, *inner)), False)


def many_scans():
    frame = Frame(0xC2, b"\x08\0\0\0\0\2\1\x11\0\2\x11\0")
    bands = [(c, k, bit) for c in (1, 2) for k in range(1, 64) for bit in range(13, -1, -1)]
    return frame, *(ScanStep(bytes([1, c, 0, k, k, 16 + bit])) for c, k, bit in bands)


PAST_A_LIMIT = {
    "4,295 megapixels is over the limit of 500": lambda v: crafted(v, width=65535, height=65535),
    "801 megapixels": lambda v: crafted(v, *GRAY, embedded(20000), embedded(20000)),
    "65 embedded JPEGs": lambda v: crafted(v, *GRAY, *[embedded()] * 65),
    "4 levels": lambda v: crafted(v, *GRAY, embedded(depth=4)),
    "1,001 scans": lambda v: crafted(v, *many_scans()),
    "bytes of recipe": lambda v: crafted(v, *GRAY, *[Frame(0xC0, bytes(60_000))] * 5),
    "in one compressed chunk": lambda v: with_chunks(v, 2**40, 2),
    "unpacked metadata": lambda v: with_chunks(v, limits.MAX_CHUNK_BYTES, 66),
    "16,385 chunks": lambda v: with_chunks(v, 1, 16_400),
    "solver iterations": lambda v: crafted(v, signs="fienup", cascades=200, iterations=101),
    "16,385 sections": lambda v: crafted(v, parts=[()] * 20_000),
}
NOT_IN_THE_FORMAT = {(2, "solver iterations"), (1, "16,385 sections")}


@pytest.mark.parametrize(
    ("version", "message"), sorted({*product((1, 2), PAST_A_LIMIT)} - NOT_IN_THE_FORMAT)
)
def test_a_file_past_a_limit_is_refused_before_anything_is_allocated_for_it(version, message):
    data = PAST_A_LIMIT[message](version)
    tracemalloc.start()
    try:
        with pytest.raises(srjpeg.TooLargeError, match=message):
            srjpeg.decode_jpeg(data)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


def test_an_unknown_model_of_format_2_is_unsupported_but_info_reads_it():
    assert srjpeg.info(crafted(2, model=77)).model == 77
    with pytest.raises(srjpeg.UnsupportedError, match="model 77"):
        srjpeg.decode_jpeg(crafted(2, model=77))


def test_sections_that_the_recipe_does_not_call_for_are_damage():
    with pytest.raises(srjpeg.DamagedError, match="do not match"):
        srjpeg.decode_jpeg(crafted(2, parts=[()] * 3))
