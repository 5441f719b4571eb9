import io
import struct
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image, ImageCms, ImageOps
from PIL.ExifTags import IFD, Base
from PIL.PngImagePlugin import PngInfo

from srjpeg import pixels
from srjpeg.pixels.metadata import ifd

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


@pytest.mark.parametrize("strip", [False, True])
@pytest.mark.parametrize("block", [b"Exif\0\0nonsense", exif_with(1)[:30]])
def test_broken_exif_does_not_stop_the_picture(read, saved, shapes, block, strip, recwarn):
    assert read(saved(shapes, "PNG", exif=block), strip=strip).shows(shapes)
    assert not recwarn


ARTIST = "Zoë 山田".encode()
IPTC = b"\x1c\x02\x19\0\x07harbour"
RESOURCES = b"Photoshop 3.0\0008BIM\4\4\0\0" + len(IPTC).to_bytes(4) + IPTC
WITH_EXIF = [".png", ".tif", ".webp", ".avif"]


def packet(attributes, content=b""):
    description = b"<rdf:Description %s>%s</rdf:Description>" % (attributes, content)
    return b'<x:xmpmeta xmlns:x="x"><rdf:RDF xmlns:rdf="r">%s</rdf:RDF></x:xmpmeta>' % description


def odd_exif(orientation):
    """UTF-8 text, a GPS time as text, a tag of no type, and a maker note at a set place."""
    tags = ifd.Directory(">", {Base.Artist: ifd.Entry(ifd.ASCII, ARTIST + b"\0")})
    tags.put(Base.Orientation, ifd.SHORT, orientation)
    tags.put(Base.Rating, ifd.SHORT, 1)
    gps = {1: ifd.Entry(ifd.ASCII, b"N\0"), 7: ifd.Entry(ifd.ASCII, b"03:04:05\0")}
    note = {ifd.MAKER_NOTE: ifd.Entry(ifd.UNDEFINED, b"maker's note", 100)}
    tags.children = {ifd.GPS: ifd.Directory(">", gps), ifd.EXIF: ifd.Directory(">", note)}
    return b"Exif\0\0" + ifd.write(tags).replace(b"\x47\x46\0\3", b"\x47\x46\0\x63")


@pytest.mark.parametrize("orientation", [1, 6])
@pytest.mark.parametrize("extension", WITH_EXIF)
def test_exif_is_carried_as_bytes_both_ways(read, exported, saved, shapes, extension, orientation):
    data, notices = exported(saved(shapes, "JPEG", exif=odd_exif(orientation)), extension)
    assert ("damaged EXIF tags" in notices) == (extension == ".tif")
    for file in data, read(data).jpeg:
        tags = Image.open(io.BytesIO(file)).getexif()
        assert tags[Base.Artist].encode("latin-1") == ARTIST
        assert tags.get_ifd(IFD.GPSInfo)[1] == "N"
        assert file[file.index(b"MM\0*") + 100 :].startswith(b"maker's note")


def test_a_callers_tiff_keeps_its_text(read, exported, saved, shapes):
    data, _ = exported(saved(shapes, "JPEG", exif=odd_exif(1)), ".tif")
    assert ARTIST in read(Image.open(io.BytesIO(data))).picture.segments


@pytest.mark.parametrize("extension", [*WITH_EXIF, ".bmp"])
def test_iptc_and_comments_are_kept_or_named(
    read, exported, saved, shapes, with_segment, extension
):
    jpeg = with_segment(saved(shapes, "JPEG", comment=ARTIST), 0xED, RESOURCES)
    data, notices = exported(jpeg, extension)
    if extension in (".png", ".tif"):
        segments = read(data).picture.segments
        assert (IPTC in segments, ARTIST in segments, notices) == (True, True, "")
    else:
        assert "IPTC, comments" in notices


@pytest.mark.parametrize("extension", [".png", ".tif", ".bmp", ".pcx"])
def test_no_resolution_is_made_up(read, exported, saved, shapes, extension):
    jpeg = saved(shapes, "JPEG", exif=exif_with(1))
    assert read(exported(jpeg, extension)[0]).metadata.info["jfif_unit"] == 0
    for source in jpeg, Image.open(io.BytesIO(jpeg)).copy():
        assert read(source).metadata.info["jfif_unit"] == 0
    assert "dpi" not in pixels.show(jpeg, 10**6).info


def test_xmp_over_64_kb_goes_through_a_jpeg_as_its_extension(read, exported, saved, shapes):
    text, long = PngInfo(), XMP + b" " * 140_000
    text.add_itxt("XML:com.adobe.xmp", long)
    result = read(saved(shapes, "PNG", pnginfo=text))
    assert result.metadata.getexif()[Base.Orientation] == 6
    assert read(result.jpeg).picture.segments == result.picture.segments
    assert Image.open(io.BytesIO(exported(result.jpeg, ".webp")[0])).info["xmp"] == long


def test_a_cameras_extended_xmp_is_merged_for_other_formats(exported, saved, shapes, with_segment):
    name, extension = b"A" * 32, packet(b'b="2"')
    main = packet(b'a="1" xmpNote:HasExtendedXMP="%s"' % name)
    body = b"http://ns.adobe.com/xmp/extension/\0" + name + struct.pack(">II", len(extension), 0)
    data, _ = exported(
        with_segment(saved(shapes, "JPEG", xmp=main), 0xE1, body + extension), ".png"
    )
    descriptions = ElementTree.fromstring(Image.open(io.BytesIO(data)).info["xmp"])[0]
    assert [description.attrib for description in descriptions] == [{"a": "1"}, {"b": "2"}]


@pytest.mark.parametrize("attachment", ["gain map", "video"])
def test_an_attachment_is_named_and_no_longer_listed(read, exported, saved, shapes, attachment):
    listing = packet(
        b'xmlns:C="http://ns.google.com/photos/1.0/container/" rating="4"'
        b" xmlns:Camera='http://ns.google.com/photos/1.0/camera/' Camera:MotionPhoto='1'"
        b' xmlns:hdrgm="http://ns.adobe.com/hdr-gain-map/1.0/"',
        b"<C:Directory><C:Item/></C:Directory><hdrgm:Version>1</hdrgm:Version>",
    )
    trailer = b"\0\0\0\x18ftypmp42" * 9 if attachment == "video" else saved(shapes, "JPEG")
    jpeg = saved(shapes, "JPEG", xmp=listing) + trailer
    data, notices = exported(jpeg, ".png")
    assert notices == read(jpeg).notices == read(jpeg, strip=True).notices
    assert attachment in notices
    for image in read(jpeg).metadata, Image.open(io.BytesIO(data)):
        assert image.info["xmp"] == packet(b'rating="4"')


def test_a_makers_segment_stays_in_a_jpeg_and_is_named_elsewhere(
    read, exported, saved, shapes, with_segment
):
    jpeg = with_segment(saved(shapes, "JPEG"), 0xE6, b"GoPro\0data")
    assert ("APP6", b"GoPro\0data") in read(jpeg).metadata.applist
    assert "segments" in exported(jpeg, ".png")[1]


def test_adobe_rgb_stated_by_exif_alone_outlasts_strip(read, exported, saved, shapes):
    tags = Image.Exif()
    tags[IFD.Exif] = {Base.ColorSpace: 0xFFFF, IFD.Interop: {1: "R03"}}
    jpeg = saved(shapes, "JPEG", exif=tags)
    profile = io.BytesIO(read(jpeg, strip=True).metadata.info["icc_profile"])
    colour = Image.new("RGB", (1, 1), (144, 255, 60))  # sRGB's green, in Adobe RGB
    shown = ImageCms.profileToProfile(colour, profile, ImageCms.createProfile("sRGB"))
    assert shown.getpixel((0, 0)) == pytest.approx((0, 255, 0), abs=6)
    assert "colours may look different" in exported(jpeg, ".bmp")[1]


def test_a_gifs_xmp_and_profile_survive(read, saved, shapes, rgb_profile):
    pieces = (rgb_profile[at : at + 255] for at in range(0, len(rgb_profile), 255))
    profile = b"".join(bytes([len(piece)]) + piece for piece in pieces)
    extensions = b"!\xff\x0bICCRGBG1012%s\0!\xff\x0bXMP DataXMP<x/>\1%s\0;"
    data = saved(shapes, "GIF")[:-1] + extensions % (profile, bytes(range(255, -1, -1)))
    info = read(data).metadata.info
    assert (info["xmp"], info["icc_profile"]) == (b"<x/>", rgb_profile)


def test_a_jpeg_2000s_exif_xmp_and_profile_survive(read, saved, shapes, rgb_profile):
    def box(name, body):
        return (8 + len(body)).to_bytes(4) + name + body

    data, uuid = saved(shapes, "JPEG2000"), bytes.fromhex("be7acfcb97a942e89c71999491e3afac")
    header, size, stream = (data.index(name) - 4 for name in (b"jp2h", b"ihdr", b"jp2c"))
    boxes = box(b"jp2h", data[size : size + 22] + box(b"colr", b"\2\0\0" + rgb_profile))
    boxes += box(b"uuid", b"JpgTiffExif->JP2" + exif_with(6)[6:]) + box(b"uuid", uuid + b"<x/>")
    info = read(data[:header] + boxes + data[stream:]).metadata.info
    assert (info["exif"], info["xmp"], info["icc_profile"]) == (exif_with(6), b"<x/>", rgb_profile)
