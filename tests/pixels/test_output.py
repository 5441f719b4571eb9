import io

import numpy as np
import pytest
from PIL import Image, ImageOps
from PIL.ExifTags import Base

from srjpeg import pixels
from srjpeg.errors import TooLargeError, UnsupportedError

LIMIT = 10**6
XMP = b"<x:xmpmeta>words</x:xmpmeta>"


@pytest.fixture
def export(exported):
    def export(jpeg, extension, **keywords):
        data, notices = exported(jpeg, extension, **keywords)
        return Image.open(io.BytesIO(data)), notices

    return export


@pytest.fixture
def turned(saved, shapes, rgb_profile):
    tags = Image.Exif()
    tags.update({Base.Orientation: 6, Base.Artist: "somebody", Base.ImageWidth: 4000})
    return saved(shapes, "JPEG", exif=tags, icc_profile=rgb_profile, dpi=(300, 300), xmp=XMP)


@pytest.mark.parametrize("mode", ["RGB", "L", "CMYK"])
@pytest.mark.parametrize(
    "extension", [".png", ".tif", ".bmp", ".ppm", ".webp", ".tga", ".jp2", ".pcx", ".qoi", ".sgi"]
)
def test_exact_formats_hold_libjpegs_pixels(export, saved, shapes, mode, extension):
    jpeg = saved(shapes.convert(mode), "JPEG")
    image, notices = export(jpeg, extension)
    assert np.array_equal(image.convert("RGB"), Image.open(io.BytesIO(jpeg)).convert("RGB"))
    assert not notices


@pytest.mark.parametrize("extension", [".gif", ".avif", ".pgm"])
def test_an_inexact_format_says_so(export, saved, shapes, extension):
    image, notices = export(saved(shapes, "JPEG"), extension)
    assert image.size == shapes.size
    assert "exactly" in notices


@pytest.mark.parametrize("extension", [".png", ".tif", ".webp", ".avif"])
def test_metadata_is_kept_and_the_picture_turned_once(export, turned, rgb_profile, extension):
    image, _ = export(turned, extension)
    assert image.getexif()[Base.Artist] == "somebody"
    assert (image.info["icc_profile"], image.info["xmp"]) == (rgb_profile, XMP)
    expected = np.rot90(Image.open(io.BytesIO(turned)), -1).astype(int)
    assert np.abs(ImageOps.exif_transpose(image) - expected).mean() < 5


@pytest.mark.parametrize("extension", [".png", ".tif", ".bmp"])
def test_the_resolution_is_kept(export, turned, extension):
    assert export(turned, extension)[0].info["dpi"] == pytest.approx((300, 300), abs=0.1)


def test_a_format_without_metadata_says_what_is_lost(export, turned):
    image, notices = export(turned, ".ppm")
    assert image.size == (67, 45)
    assert "orientation" in notices
    assert "profile" in notices


def test_cmyk_keeps_its_profile_in_tiff_and_spends_it_elsewhere(export, saved, cmyk_profile):
    jpeg = saved(Image.new("CMYK", (8, 8), (255, 0, 0, 0)), "JPEG", icc_profile=cmyk_profile)
    tiff, png = export(jpeg, ".tif")[0], export(jpeg, ".png")[0]
    assert (tiff.mode, tiff.info["icc_profile"]) == ("CMYK", cmyk_profile)
    assert png.getpixel((0, 0)) == pytest.approx((119, 119, 119), abs=2)  # L* = 50
    assert "icc_profile" not in png.info


def test_a_gray_profile_does_not_follow_the_pixels_into_rgb(export, saved, shapes, gray_profile):
    image, notices = export(saved(shapes.convert("L"), "JPEG", icc_profile=gray_profile), ".webp")
    assert "icc_profile" not in image.info
    assert "profile" in notices


@pytest.mark.parametrize("extension", [".png", ".tif", ".webp", ".avif"])
def test_broken_exif_does_not_stop_the_picture(export, saved, shapes, extension):
    jpeg = saved(shapes, "JPEG", exif=b"Exif\0\0nonsense")
    assert export(jpeg, extension)[0].size == shapes.size


def test_bytes_before_soi_are_skipped(saved, shapes):
    assert pixels.show(b"junk" + saved(shapes, "JPEG"), LIMIT).size == shapes.size


def test_a_jpeg_that_pillow_cannot_show_points_to_jpg_output(saved, shapes):
    jpeg = saved(shapes, "JPEG")
    for odd in jpeg[:-200], jpeg.replace(b"\xff\xc0\0\x11\x08", b"\xff\xc1\0\x11\x0c"):
        with pytest.raises(UnsupportedError, match=r"\.jpg"):
            pixels.show(odd, LIMIT)


def test_limits_are_stated(export, saved, shapes):
    with pytest.raises(TooLargeError, match="`max_pixels`"):
        pixels.show(saved(shapes, "JPEG"), 100)
    with pytest.raises(UnsupportedError, match="16,383"):
        export(saved(Image.new("L", (16_384, 1)), "JPEG"), ".webp")
    with pytest.raises(UnsupportedError, match=r"cannot write \.txt"):
        export(saved(shapes, "JPEG"), ".txt")


@pytest.mark.parametrize("extension", [".png", ".bmp", ".ppm", ".tif"])
def test_running_out_of_room_in_the_last_write_is_an_oserror(
    export, saved, shapes, tmp_path, extension
):
    resource = pytest.importorskip("resource")
    jpeg, before = saved(shapes, "JPEG"), resource.getrlimit(resource.RLIMIT_FSIZE)
    export(jpeg, extension)  # imports may write files too
    resource.setrlimit(resource.RLIMIT_FSIZE, (2000, before[1]))
    try:
        with pytest.raises(OSError, match="too large"), (tmp_path / "out").open("wb") as out:
            pixels.export(jpeg, extension, out, LIMIT)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("mode", ["RGB", "L"])
@pytest.mark.parametrize("extension", [".png", ".tif", ".webp", ".tga", ".jp2", ".qoi", ".sgi"])
def test_alpha_is_written_exactly(export, saved, shapes, mode, extension):
    jpeg, alpha = saved(shapes.convert(mode), "JPEG"), np.array(shapes)[..., 0] & 0xF0
    image, notices = export(jpeg, extension, alpha=alpha)
    expected = np.dstack([Image.open(io.BytesIO(jpeg)).convert("RGB"), alpha])
    assert np.array_equal(image.convert("RGBA"), expected)
    assert not notices


@pytest.mark.parametrize("extension", [".bmp", ".ppm", ".gif", ".pgm"])
def test_a_format_without_alpha_flattens_it_and_says_so(export, saved, shapes, extension):
    image, notices = export(saved(shapes, "JPEG"), extension, alpha=np.zeros((45, 67), np.uint8))
    assert np.min(image.convert("RGB")) == 255
    assert "transparency" in notices


def test_other_samples_go_under_the_jpegs_metadata(export, turned):
    samples, header = np.full((5, 7, 3), 9, np.uint8), turned[: turned.index(b"\xff\xda") + 14]
    image, _ = export(header, ".png", samples=samples)
    assert np.array_equal(image, samples)
    assert image.getexif()[Base.Artist] == "somebody"


@pytest.mark.parametrize("orientation", range(1, 9))
def test_upright_turns_as_pillow_does(saved, shapes, orientation):
    tags = Image.Exif()
    tags[Base.Orientation] = orientation
    image = pixels.show(saved(shapes, "JPEG", exif=tags), LIMIT)
    assert np.array_equal(pixels.upright(image), ImageOps.exif_transpose(image))
    assert not pixels.upright(image).getexif()
