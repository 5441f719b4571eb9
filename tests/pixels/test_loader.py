import io
import subprocess
import sys
import threading
import warnings

import numpy as np
import pytest
from PIL import Image, TiffImagePlugin

import srjpeg
from srjpeg import pixels
from srjpeg.base.options import Resources
from srjpeg.errors import DamagedError, SrjpegError, TooLargeError, UnsupportedError
from srjpeg.pixels.guard import guarded

HEIC = b"\0\0\0\x18ftypheic\0\0\0\0mif1heic"


@pytest.fixture
def frames():
    return [Image.new("RGB", (16, 16), (level, 0, 0)) for level in (10, 120, 240)]


@pytest.mark.parametrize("format", ["GIF", "PNG", "WEBP", "TIFF"])
def test_several_frames_are_refused_unless_one_is_picked(read, saved, frames, format):
    data = saved(frames[0], format, save_all=True, append_images=frames[1:], lossless=True)
    cause = "multi-page" if format == "TIFF" else "animation"
    with pytest.raises(UnsupportedError, match=f"{cause}.*3 frames.*`frame`"):
        read(data)
    for number, frame in enumerate(frames):
        assert read(data, frame=number).shows(frame)
    with pytest.raises(UnsupportedError, match="no frame 3"):
        read(data, frame=3)


def test_a_still_image_has_only_frame_0(read, saved, shapes):
    assert read(saved(shapes, "BMP"), frame=0).shows(shapes)
    with pytest.raises(UnsupportedError, match="no frame 1"):
        read(saved(shapes, "BMP"), frame=1)


def test_a_phones_mpo_is_its_first_picture(read, saved, frames):
    data = saved(frames[0], "MPO", save_all=True, append_images=frames[1:])
    assert read(data).shows(Image.open(io.BytesIO(data)))


def test_a_tiffs_thumbnail_is_not_a_page(read, shapes):
    file = io.BytesIO()
    with TiffImagePlugin.AppendingTiffWriter(file) as writer:
        for image, reduced in (shapes.reduce(4), 1), (shapes, 0):
            image.save(writer, "TIFF", tiffinfo={254: reduced})
            writer.newFrame()
        assert read(file.getvalue()).shows(shapes)


def test_a_callers_image_is_left_as_it_was(read, saved, frames, shapes):
    animation = Image.open(
        io.BytesIO(saved(frames[0], "GIF", save_all=True, append_images=frames[1:]))
    )
    animation.seek(1)
    assert read(animation).shows(frames[1])
    assert read(animation, frame=2).shows(frames[2])
    assert animation.tell() == 1
    shapes.info["transparency"] = (255, 255, 255)
    before = shapes.copy()
    read(shapes, strip=True, background=(0, 0, 0))
    assert shapes == before


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"BMW is not a picture\n" * 9, "not an image|damaged"),
        (b"some words\n", "not an image"),
        (HEIC, "HEIC"),
        (b"\0\0\0\x18ftypmif1\0\0\0\0mif1heic", "HEIC"),
        (b"\0\0\0\x18ftypcrx \0\0\0\1crx isom", "camera raw.*CR3"),
        (b"II*\0\x10\0\0\0CR\2\0", "camera raw.*CR2"),
        (b"FUJIFILMCCD-RAW 0201" + bytes(100) + b"\xff\xd8\xff\xe1", "camera raw.*RAF"),
        (b"IIRO\x08\0\0\0", "camera raw.*ORF"),
        (b"%!PS-Adobe-3.0 EPSF-3.0\n%%BoundingBox: 0 0 8 8\n", "EPS"),
        (b"SIMPLE  = T".ljust(80) + b"BITPIX  =   16".ljust(80), "16-bit FITS"),
        (np.zeros(5), "shape"),
        (np.zeros((3, 9, 9)), "shape"),
        (np.zeros((0, 9)), "no pixels"),
        (np.zeros((9, 9), complex), "complex"),
    ],
)
def test_what_cannot_be_read_is_named(read, data, cause):
    with pytest.raises(SrjpegError, match=cause):
        read(data)


def test_a_raw_file_is_not_mistaken_for_its_tiff_thumbnail(read, saved, shapes):
    with pytest.raises(UnsupportedError, match=r"camera raw.*DNG"):
        read(saved(shapes, "TIFF", tiffinfo={50706: b"\1\4\0\0"}))
    sensor_directory = b"\1\0" + b"\x06\x01\3\0\1\0\0\0\x23\x80\0\0" + bytes(4)
    thumbnail = saved(shapes, "TIFF", tiffinfo={271: "NIKON CORPORATION", 330: 20_000})
    with pytest.raises(UnsupportedError, match=r"camera raw.*NEF"):
        read(thumbnail.ljust(20_000, b"\0") + sensor_directory)


def test_a_srj_file_is_named(read, shapes):
    with pytest.raises(UnsupportedError, match=r"already a \.srj"):
        read(srjpeg.encode(shapes))


def test_a_flipped_bit_in_a_pngs_pixels_is_damage(read, saved, shapes):
    data = bytearray(saved(shapes, "PNG", compress_level=0))
    data[500] ^= 1
    with pytest.raises(DamagedError, match="checksum"):
        read(bytes(data))


@pytest.mark.parametrize("format", ["PNG", "TIFF", "BMP", "GIF", "WEBP", "AVIF", "PPM", "JPEG"])
def test_damage_gives_our_error_and_prints_nothing(read, saved, shapes, format, capfd, recwarn):
    data = saved(shapes, format, compression="tiff_lzw")
    with pytest.raises(SrjpegError):
        read(data[: len(data) // 2])
    random = np.random.default_rng(2)
    for _ in range(30):
        damaged = np.frombuffer(data, np.uint8).copy()
        damaged[random.integers(-150, 150, 3)] = random.integers(0, 256, 3)
        try:
            read(damaged.tobytes(), resources=Resources(max_pixels=100_000))
        except SrjpegError as error:
            assert "\n" not in str(error)
    assert capfd.readouterr() == ("", "")
    assert not recwarn


@pytest.mark.parametrize("format", ["PNG", "TIFF", "WEBP", "GIF"])
def test_max_pixels_replaces_pillows_limit(read, saved, shapes, format, monkeypatch):
    data = saved(shapes, format)
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 100)
    assert read(data, resources=Resources(max_pixels=67 * 45)).picture.coefficients.planes
    with pytest.raises(TooLargeError, match=r"3,015 pixels.*`max_pixels`"):
        read(data, resources=Resources(max_pixels=67 * 45 - 1))


def test_a_side_past_libjpegs_limit_is_refused(read):
    with pytest.raises(TooLargeError, match="65,500"):
        read(Image.new("L", (65_501, 1)))


def test_other_threads_keep_pillows_limit_and_warnings(saved, shapes, monkeypatch):
    data = saved(shapes, "PNG")
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 2000)
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        with guarded(10**6):
            other = threading.Thread(target=Image.open, args=[io.BytesIO(data)])
            other.start()
            other.join()
    assert [warning.category for warning in seen] == [Image.DecompressionBombWarning]


def test_images_are_told_from_other_files_by_their_start(saved, testdata):
    with Image.open(testdata / "coffee.png") as photo:
        for format in "PNG", "TIFF", "BMP", "GIF", "WEBP", "AVIF", "PPM", "JPEG", "TGA":
            assert pixels.is_image(saved(photo.reduce(2), format)[:4096]), format
    for head in b"", b"BMW parts list\n" * 9, b"P1 is late\n", b"\0\0\0\x18ftypmp42" * 9:
        assert not pixels.is_image(head)


def test_reading_a_png_loads_no_other_plugin_and_no_scipy(testdata):
    code = (
        "import sys, srjpeg; srjpeg.encode(sys.argv[1]);"
        "print(*(m for m in sys.modules if m.endswith('ImagePlugin') or m == 'scipy'))"
    )
    command = [sys.executable, "-c", code, testdata / "shapes.png"]
    assert subprocess.check_output(command, text=True).split() == ["PIL.PngImagePlugin"]
