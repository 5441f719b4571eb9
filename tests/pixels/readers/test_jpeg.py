import io
import shutil
import subprocess

import numpy as np
import pytest
from PIL import Image

import srjpeg
from srjpeg import jpeg, pixels
from srjpeg.errors import DamagedError, UnsupportedError

LIMIT = 10**6
NOISE = np.random.default_rng(0).bytes(3000)
ODDITIES = {
    "no end": lambda data: data[:-2],
    "half an end": lambda data: data[:-1],
    "zeros for an end": lambda data: data[:-2] + bytes(700),
    "a trailer for an end": lambda data: data[:-2] + NOISE,
    "a trailer with a stray end": lambda data: data[:-2] + b"ab\xff\x31cd\xff\xd9ef",
    "a picture for an end": lambda data: data[:-2] + data,
    "a short Photoshop segment": lambda d: (
        d[:20] + b"\xff\xed\0\x16Photoshop 3.0\0008BIM\4\4" + d[20:]
    ),
    "a short Adobe segment": lambda data: data[:20] + b"\xff\xee\0\x07Adobe" + data[20:],
    "a short profile": lambda data: data[:20] + b"\xff\xe2\0\x0eICC_PROFILE\0" + data[20:],
    "a length of zero": lambda data: data[:20] + b"\xff\xe5\0\0" + data[20:],
    "a marker with no segment": lambda data: data[:20] + b"\xff\x01" + data[20:],
}


@pytest.fixture(params=[{}, {"progressive": True}, {"restart_marker_blocks": 2}], ids=str)
def sound(request, saved, shapes):
    return saved(shapes, "JPEG", **request.param)


@pytest.mark.parametrize("oddity", ODDITIES)
def test_a_whole_picture_is_shown_whatever_surrounds_it(read, sound, oddity):
    expected, data = Image.open(io.BytesIO(sound)), ODDITIES[oddity](sound)
    assert np.array_equal(pixels.show(data, LIMIT), expected)
    assert read(data).shows(expected)


@pytest.mark.parametrize("lost", [4, 30, 200])
def test_a_cut_picture_is_shown_only_under_salvage(read, exported, sound, lost):
    cut = sound[:-lost]
    with pytest.raises(UnsupportedError, match="`salvage`"):
        pixels.show(cut, LIMIT)
    with pytest.raises(DamagedError, match="cut short"):
        read(cut)
    data, notices = exported(cut, ".ppm", salvage=True)
    assert "cut short" in notices
    if (
        shutil.which("djpeg") and b"\xff\xc2" not in cut
    ):  # versions smooth missing scans differently
        assert data == subprocess.run(["djpeg"], input=cut, capture_output=True).stdout


def test_a_progressive_picture_cut_anywhere_gives_its_earlier_scans(saved, shapes):
    data = saved(shapes, "JPEG", progressive=True)
    last_table = data.rindex(b"\xff\xc4")
    for end in range(last_table, data.rindex(b"\xff\xda") + 12):
        shown = pixels.show(data[:end], LIMIT, salvage=True)
        assert np.abs(np.asarray(shown, int) - shapes).mean() < 12


@pytest.mark.skipif(not shutil.which("cjpeg"), reason="needs cjpeg")
def test_arithmetic_coding_is_shown_as_djpeg_does(exported, saved):
    noise = Image.fromarray(np.random.default_rng(0).integers(0, 256, (300, 300), np.uint8))
    command = ["cjpeg", "-arithmetic", "-quality", "99"]
    data = subprocess.check_output(command, input=saved(noise, "PPM"))
    assert len(data) > 65536
    for whole in data, data[:-2]:
        shown = exported(whole, ".ppm", salvage=whole != data)[0]
        assert shown == subprocess.check_output(["djpeg"], input=data)


@pytest.mark.parametrize(
    "damage",
    [
        lambda head: b"\0" + head[1:],
        lambda head: b"\xff\0" + head[2:],
        lambda head: head[:2] + b"\0\0",
        lambda head: head[:2] + b"\0\x10",
        lambda head: head[:2] + b"\0\x30",  # lands inside the thumbnail, past its SOI
    ],
)
def test_an_exposed_thumbnail_is_not_the_picture(read, saved, shapes, with_segment, damage):
    tags = Image.Exif()
    tags[274] = 6
    main, thumbnail = saved(shapes, "JPEG"), saved(shapes.reduce(3), "JPEG")
    data = with_segment(main, 0xE1, tags.tobytes() + thumbnail)
    data = data[:2] + damage(data[2:6]) + data[6:]
    sizes = [(p.layout.width, p.layout.height) for p in jpeg.split(data, LIMIT).pictures]
    assert sizes[0] == shapes.size
    assert srjpeg.decode_jpeg(srjpeg.encode(data, signs="raw")) == data
    assert read(data).shows(Image.open(io.BytesIO(main)))
    assert read(data).metadata.getexif()[274] == 6


def test_a_larger_picture_with_its_own_start_is_not_the_main_one(saved, shapes):
    small = shapes.reduce(3)
    assert pixels.show(saved(small, "JPEG") + saved(shapes, "JPEG"), LIMIT).size == small.size
