import io
import random

import pytest
from PIL import Image

import srjpeg
from srjpeg import container, jpeg
from srjpeg.base.smooth_tables import steps_of
from srjpeg.formats import chunks
from srjpeg.formats.v2 import sections
from srjpeg.jpeg import recipe as recipes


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
    header = srjpeg.Header(kind="jpeg", original_bytes=999, format_version=2)
    data = sections.write(header, bytes(6), chunks.pack([b""]), [[bytes(50_000)]], False)
    assert data.count(b"SRJ\2") == 2
    with pytest.raises(srjpeg.DamagedError, match="copies"):
        sections.read(data[:-1] + bytes([data[-1] ^ 1]))


def test_a_smooth_table_takes_six_bytes_in_format_2_alone(testdata):
    table = list(steps_of((9, 11, 14, 23, 40, 77)))
    original = saved(testdata, (8, 8), qtables=[table, table])
    recipe = jpeg.split(original, 64).recipe
    plain, short = (recipes.write(recipe, smooth_tables=smooth) for smooth in (False, True))
    assert len(plain) - len(short) == 2 * (64 - 6)
    assert recipes.read(short, 8, 8, 0)[0] == recipe
    assert srjpeg.decode_jpeg(srjpeg.encode(original)) == original
