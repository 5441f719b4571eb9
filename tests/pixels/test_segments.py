import io
import struct

import numpy as np
import pytest
from PIL import Image, ImageOps
from PIL.ExifTags import IFD, Base
from PIL.PngImagePlugin import PngInfo

XMP = b'<x:xmpmeta><rdf:Description tiff:Orientation="6"/></x:xmpmeta>'


def exif_with(orientation):
    tags = Image.Exif()
    tags.update({Base.Orientation: orientation, Base.Artist: "somebody"})
    tags[IFD.Exif] = {Base.DateTimeOriginal: "2020:01:02 03:04:05"}
    return tags.tobytes()


def upright(data):
    return ImageOps.exif_transpose(Image.open(io.BytesIO(data))).convert("RGB")


@pytest.mark.parametrize("format", ["PNG", "WEBP", "AVIF", "JPEG"])
def test_the_orientation_travels_in_exif_and_the_pixels_stay(read, saved, shapes, format):
    data = saved(shapes, format, exif=exif_with(6))
    result = read(data)
    assert result.shows(Image.open(io.BytesIO(data)).convert("RGB"))
    assert result.metadata.getexif()[Base.Orientation] == 6
    assert result.metadata.getexif()[Base.Artist] == "somebody"


@pytest.mark.parametrize("compression", [None, "tiff_lzw"])
def test_a_tiff_is_turned_once_and_keeps_its_descriptive_tags(read, saved, shapes, compression):
    tags = {Base.Orientation: 6, Base.Artist: "somebody", Base.XMLPacket: XMP}
    result = read(saved(shapes, "TIFF", tiffinfo=tags, dpi=(100, 200), compression=compression))
    assert result.shows(np.rot90(shapes, -1))
    assert dict(result.metadata.getexif()) == {Base.Artist: "somebody"}
    assert result.metadata.info["dpi"] == (200, 100)


def test_a_tiff_keeps_the_date_taken(read, saved, shapes):
    tags = read(saved(shapes, "TIFF", exif=exif_with(1))).metadata.getexif()
    assert tags.get_ifd(IFD.Exif)[Base.DateTimeOriginal] == "2020:01:02 03:04:05"


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("format", ["PNG", "TIFF"])
def test_strip_applies_the_orientation(read, saved, shapes, format, orientation):
    data = saved(shapes.resize((2100, 70)), format, exif=exif_with(orientation))
    result = read(data, strip=True)
    assert result.shows(upright(data))
    assert not result.metadata.getexif()


def test_an_orientation_in_xmp_alone_counts(read, saved, shapes):
    data = saved(shapes, "WEBP", lossless=True, xmp=XMP)
    assert read(data, strip=True).shows(np.rot90(shapes, -1))
    kept = read(data)
    assert kept.shows(shapes)
    assert kept.metadata.info["xmp"] == XMP
    assert kept.metadata.getexif()[Base.Orientation] == 6


def test_strip_keeps_only_the_profile_and_resolution(read, saved, shapes, rgb_profile):
    extras = {"exif": exif_with(8), "xmp": XMP, "comment": "hello", "dpi": (100, 200)}
    data = saved(shapes, "JPEG", icc_profile=rgb_profile, **extras)
    kept, stripped = read(data).metadata.info, read(data, strip=True).metadata.info
    assert (kept["exif"], kept["xmp"], kept["comment"]) == (exif_with(8), XMP, b"hello")
    assert not {"exif", "xmp", "comment"} & set(stripped)
    assert stripped["icc_profile"] == kept["icc_profile"] == rgb_profile
    assert (kept["dpi"], stripped["dpi"]) == ((100, 200), (200, 100))


@pytest.mark.parametrize("format", ["PNG", "TIFF", "BMP"])
def test_the_resolution_survives(read, saved, shapes, format):
    assert read(saved(shapes, format, dpi=(300, 150))).metadata.info["dpi"] == (300, 150)


@pytest.mark.parametrize("format", ["PNG", "TIFF"])
def test_a_plain_image_gets_nothing_but_libjpegs_jfif(read, saved, shapes, format):
    assert read(saved(shapes, format)).picture.segments == saved(shapes, "JPEG")[2:20]


@pytest.mark.parametrize("format", ["PNG", "TIFF", "WEBP", "AVIF"])
def test_a_profile_of_two_megabytes_survives(read, saved, shapes, rgb_profile, format):
    profile = rgb_profile + bytes(2 << 20)
    assert read(saved(shapes, format, icc_profile=profile)).metadata.info["icc_profile"] == profile


def test_a_bmps_profile_survives(read, rgb_profile):
    header = struct.pack("<IiiHH", 124, 1, 1, 1, 24).ljust(56, b"\0") + b"DEBM"
    header = header.ljust(112, b"\0") + struct.pack("<III", 128, len(rgb_profile), 0)
    data = b"BM" + struct.pack("<8xI", 138) + header + bytes(4) + rgb_profile
    assert read(data).metadata.info["icc_profile"] == rgb_profile


def test_a_profile_stays_only_on_its_own_colour_space(read, shapes, rgb_profile, gray_profile):
    for mode, fitting, other in (
        ("L", gray_profile, rgb_profile),
        ("RGB", rgb_profile, gray_profile),
    ):
        image = shapes.convert(mode)
        image.info["icc_profile"] = fitting
        assert read(image).metadata.info["icc_profile"] == fitting
        image.info["icc_profile"] = other
        assert "icc_profile" not in read(image).metadata.info
        assert "colour profile" in read(image).notices


def test_exif_over_64_kb_survives(read, saved, shapes):
    tags = Image.Exif()
    tags.update({Base.Orientation: 3, Base.ImageDescription: "long " * 30_000})
    assert read(saved(shapes, "PNG", exif=tags)).metadata.info["exif"] == tags.tobytes()


def test_xmp_over_64_kb_is_left_out_with_a_notice(read, saved, shapes):
    text = PngInfo()
    text.add_itxt("XML:com.adobe.xmp", XMP + b" " * 70_000)
    result = read(saved(shapes, "PNG", pnginfo=text))
    assert "XMP" in result.notices
    assert result.metadata.getexif()[Base.Orientation] == 6


@pytest.mark.parametrize("strip", [False, True])
@pytest.mark.parametrize("block", [b"Exif\0\0nonsense", exif_with(1)[:30]])
def test_broken_exif_does_not_stop_the_picture(read, saved, shapes, block, strip, recwarn):
    assert read(saved(shapes, "PNG", exif=block), strip=strip).shows(shapes)
    assert not recwarn
