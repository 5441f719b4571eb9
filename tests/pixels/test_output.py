import io

import numpy as np
import pytest
from PIL import Image, ImageOps
from PIL.ExifTags import Base

from srjpeg import pixels
from srjpeg.errors import TooLargeError, UnsupportedError

LIMIT = 10**6
XMP = b"<x:xmpmeta>words</x:xmpmeta>"


class Pipe(io.RawIOBase):
    def __init__(self):
        self.received = bytearray()

    def write(self, data):
        self.received += data
        return len(data)


def export(jpeg, extension):
    """Writes to something that cannot seek, as standard output cannot."""
    pipe = Pipe()
    notices = pixels.export(jpeg, extension, pipe, LIMIT)
    return Image.open(io.BytesIO(pipe.received)), " | ".join(notices)


@pytest.fixture
def turned(saved, shapes, rgb_profile):
    tags = Image.Exif()
    tags.update({Base.Orientation: 6, Base.Artist: "somebody", Base.ImageWidth: 4000})
    return saved(shapes, "JPEG", exif=tags, icc_profile=rgb_profile, dpi=(300, 300), xmp=XMP)


@pytest.mark.parametrize("mode", ["RGB", "L", "CMYK"])
@pytest.mark.parametrize(
    "extension", [".png", ".tif", ".bmp", ".ppm", ".webp", ".tga", ".jp2", ".pcx", ".qoi", ".sgi"]
)
def test_exact_formats_hold_libjpegs_pixels(saved, shapes, mode, extension):
    jpeg = saved(shapes.convert(mode), "JPEG")
    image, notices = export(jpeg, extension)
    assert np.array_equal(image.convert("RGB"), Image.open(io.BytesIO(jpeg)).convert("RGB"))
    assert not notices


@pytest.mark.parametrize("extension", [".gif", ".avif", ".pgm"])
def test_an_inexact_format_says_so(saved, shapes, extension):
    image, notices = export(saved(shapes, "JPEG"), extension)
    assert image.size == shapes.size
    assert "exactly" in notices


@pytest.mark.parametrize("extension", [".png", ".tif", ".webp", ".avif"])
def test_metadata_is_kept_and_the_picture_turned_once(turned, rgb_profile, extension):
    image, _ = export(turned, extension)
    assert image.getexif()[Base.Artist] == "somebody"
    assert (image.info["icc_profile"], image.info["xmp"]) == (rgb_profile, XMP)
    expected = np.rot90(Image.open(io.BytesIO(turned)), -1).astype(int)
    assert np.abs(ImageOps.exif_transpose(image) - expected).mean() < 5


@pytest.mark.parametrize("extension", [".png", ".tif", ".bmp"])
def test_the_resolution_is_kept(turned, extension):
    assert export(turned, extension)[0].info["dpi"] == pytest.approx((300, 300), abs=0.1)


def test_a_format_without_metadata_says_what_is_lost(turned):
    image, notices = export(turned, ".ppm")
    assert image.size == (67, 45)
    assert "orientation" in notices
    assert "profile" in notices


def test_cmyk_keeps_its_profile_in_tiff_and_spends_it_elsewhere(saved, cmyk_profile):
    jpeg = saved(Image.new("CMYK", (8, 8), (255, 0, 0, 0)), "JPEG", icc_profile=cmyk_profile)
    tiff, png = export(jpeg, ".tif")[0], export(jpeg, ".png")[0]
    assert (tiff.mode, tiff.info["icc_profile"]) == ("CMYK", cmyk_profile)
    assert png.getpixel((0, 0)) == pytest.approx((119, 119, 119), abs=2)  # L* = 50
    assert "icc_profile" not in png.info


def test_a_gray_profile_does_not_follow_the_pixels_into_rgb(saved, shapes, gray_profile):
    image, notices = export(saved(shapes.convert("L"), "JPEG", icc_profile=gray_profile), ".webp")
    assert "icc_profile" not in image.info
    assert "profile" in notices


@pytest.mark.parametrize("extension", [".png", ".tif", ".webp", ".avif"])
def test_broken_exif_does_not_stop_the_picture(saved, shapes, extension):
    jpeg = saved(shapes, "JPEG", exif=b"Exif\0\0nonsense")
    assert export(jpeg, extension)[0].size == shapes.size


def test_bytes_before_soi_are_skipped(saved, shapes):
    assert pixels.show(b"junk" + saved(shapes, "JPEG"), LIMIT).size == shapes.size


def test_a_jpeg_that_pillow_cannot_show_points_to_jpg_output(saved, shapes):
    jpeg = saved(shapes, "JPEG")
    for odd in jpeg[:-200], jpeg.replace(b"\xff\xc0\0\x11\x08", b"\xff\xc1\0\x11\x0c"):
        with pytest.raises(UnsupportedError, match=r"\.jpg"):
            pixels.show(odd, LIMIT)


def test_limits_are_stated(saved, shapes):
    with pytest.raises(TooLargeError, match="--max-pixels"):
        pixels.show(saved(shapes, "JPEG"), 100)
    with pytest.raises(UnsupportedError, match="16,383"):
        export(saved(Image.new("L", (16_384, 1)), "JPEG"), ".webp")
    with pytest.raises(UnsupportedError, match=r"cannot write \.txt"):
        export(saved(shapes, "JPEG"), ".txt")


@pytest.mark.parametrize("extension", [".png", ".bmp", ".ppm", ".tif"])
def test_running_out_of_room_in_the_last_write_is_an_oserror(saved, shapes, tmp_path, extension):
    resource = pytest.importorskip("resource")
    jpeg, before = saved(shapes, "JPEG"), resource.getrlimit(resource.RLIMIT_FSIZE)
    export(jpeg, extension)  # imports may write files too
    resource.setrlimit(resource.RLIMIT_FSIZE, (2000, before[1]))
    try:
        with pytest.raises(OSError, match="too large"), (tmp_path / "out").open("wb") as out:
            pixels.export(jpeg, extension, out, LIMIT)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
