import io
import random
import tracemalloc
from dataclasses import replace

import pytest
from PIL import Image

import srjpeg
from srjpeg import container, jpeg
from srjpeg.base import limits
from srjpeg.base.header import Header
from srjpeg.base.smooth_tables import steps_of
from srjpeg.formats import chunks
from srjpeg.formats.v2 import sections
from srjpeg.jpeg import recipe as recipes
from srjpeg.jpeg.recipe import Embed, Frame, Recipe, ScanStep

HEADER = Header(kind="jpeg", width=8, height=8, model=0, original_bytes=999, format_version=2)
GRAY = (Frame(0xC0, b"\x08\0\0\0\0\1\1\x11\0"), ScanStep(b"\1\1\0\0\x3f\0"))


def saved(testdata, size, **options):
    out = io.BytesIO()
    Image.open(testdata / "coffee.png").resize(size).save(out, "JPEG", **options)
    return out.getvalue()


def framing_bytes(data):
    contents = container.read(data, 10**6)
    return len(data) - sum(len(s) for tile in contents.pictures[0].tiles for s in tile)


@pytest.mark.parametrize("metadata", [0, 300, 9000])
def test_a_thumbnails_framing_costs_at_most_16_bytes_more_than_in_format_1(metadata, testdata):
    original = saved(testdata, (64, 64), comment=random.Random(1).randbytes(metadata))
    old, new = (framing_bytes(srjpeg.encode(original, signs=signs)) for signs in ("raw", None))
    assert new <= old + 16


def test_every_cut_and_flip_in_every_kind_of_section_is_reported(testdata):
    original = saved(testdata, (136, 128), quality=1, comment=b"x" * 300) + b"y" * 300
    data = srjpeg.encode(original)
    assert len(sections.read(data)[1]) == 4
    assert srjpeg.decode_jpeg(data) == original
    for index in range(len(data)):
        flipped = data[:index] + bytes([data[index] ^ 1 << index % 8]) + data[index + 1 :]
        for damaged in (data[:index], flipped):
            with pytest.raises(srjpeg.DamagedError):
                srjpeg.decode_jpeg(damaged)


def test_a_damaged_spare_head_is_reported():
    data = sections.write(HEADER, bytes(6), chunks.pack([b""]), [[bytes(50_000)]], False)
    assert data.count(b"SRJ\2") == 2
    with pytest.raises(srjpeg.DamagedError, match="copies"):
        sections.read(data[:-1] + bytes([data[-1] ^ 1]))


def test_an_unknown_model_is_unsupported_but_info_reads_it():
    assert srjpeg.info(crafted(model=77)).model == 77
    with pytest.raises(srjpeg.UnsupportedError, match="model 77"):
        srjpeg.decode_jpeg(crafted(model=77))


def crafted(steps=GRAY, parts=((), ()), has_literals=False, **fields):
    packed = chunks.pack([recipes.write(Recipe(8, 8, 0, steps))])
    return sections.write(replace(HEADER, **fields), bytes(6), packed, parts, has_literals)


def with_chunks(size, count):
    """So many in the metadata, and as many again in the trailer."""
    listed = [chunks.Chunk(chunks.Method.DEFLATE, size, []) for _ in range(count)]
    section = list(chunks.write_chunks(listed))
    return crafted(parts=(section, (), (), section), has_literals=True)


def embedded(side=8, depth=1):
    inner = [embedded(side, depth - 1)] if depth > 1 else []
    return Embed(Recipe(side, side, 0, (*GRAY, *inner)), False)


def many_scans():
    frame = Frame(0xC2, b"\x08\0\0\0\0\2\1\x11\0\2\x11\0")
    bands = [(c, k, bit) for c in (1, 2) for k in range(1, 64) for bit in range(13, -1, -1)]
    return frame, *(ScanStep(bytes([1, c, 0, k, k, 16 + bit])) for c, k, bit in bands)


PAST_A_LIMIT = {
    "4,295 megapixels": lambda: crafted(width=65535, height=65535),
    "65 embedded JPEGs": lambda: crafted((*GRAY, *[embedded()] * 65)),
    "801 megapixels": lambda: crafted((*GRAY, embedded(20000), embedded(20000))),
    "4 levels": lambda: crafted((*GRAY, embedded(depth=4))),
    "1,001 scans": lambda: crafted(many_scans()),
    "bytes of recipe": lambda: crafted((*GRAY, *[Frame(0xC0, bytes(60_000))] * 5)),
    "16,385 sections": lambda: crafted(parts=[()] * 20_000),
    "in one compressed chunk": lambda: with_chunks(2**40, 1),
    "unpacked metadata": lambda: with_chunks(limits.MAX_CHUNK_BYTES, 33),
    "16,385 chunks": lambda: with_chunks(1, 9000),
}


@pytest.mark.parametrize("message", PAST_A_LIMIT)
def test_a_file_past_a_limit_is_refused_before_anything_is_allocated_for_it(message):
    data = PAST_A_LIMIT[message]()
    tracemalloc.start()
    try:
        with pytest.raises(srjpeg.TooLargeError, match=message):
            srjpeg.decode_jpeg(data)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


def test_sections_that_the_recipe_does_not_call_for_are_damage():
    with pytest.raises(srjpeg.DamagedError, match="do not match"):
        srjpeg.decode_jpeg(crafted(parts=[()] * 3))


def test_a_smooth_table_takes_six_bytes_in_format_2_alone(testdata):
    table = list(steps_of((9, 11, 14, 23, 40, 77)))
    original = saved(testdata, (8, 8), qtables=[table, table])
    recipe = jpeg.split(original, 64).recipe
    plain, short = (recipes.write(recipe, smooth_tables=smooth) for smooth in (False, True))
    assert len(plain) - len(short) == 2 * (64 - 6)
    assert recipes.read(short, 8, 8, 0)[0] == recipe
    assert srjpeg.decode_jpeg(srjpeg.encode(original)) == original
