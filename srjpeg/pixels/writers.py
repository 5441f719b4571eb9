"""Write an image, with each piece of metadata as bytes in its format's place for it."""

import importlib
import io
from dataclasses import replace
from typing import Any, BinaryIO

from PIL import Image
from PIL.ExifTags import Base

from srjpeg.errors import UnsupportedError
from srjpeg.pixels.metadata import exif, ifd, photoshop, text
from srjpeg.pixels.metadata.record import Metadata

_SETTINGS: dict[str, dict[str, Any]] = {
    "WebP": {"lossless": True, "exact": True},
    "Avif": {"quality": 90},
    "Jpeg": {"quality": 90},
}
_PHOTOMETRICS = {"L": 1, "LA": 1, "RGB": 2, "RGBA": 2, "CMYK": 5}
_STRIP_BYTES = 1 << 18


def write(image: Image.Image, metadata: Metadata, plugin: str, out: BinaryIO) -> Metadata:
    """Returns the metadata that the file holds. `out` need not be able to seek."""
    if plugin == "Tiff":
        return _write_tiff(image, metadata, out)
    importlib.import_module(f"PIL.{plugin}ImagePlugin")  # spares Pillow loading them all
    name = plugin.upper().replace("2K", "2000")
    image.info = {}  # or Pillow would fall back on what is in it
    relay = io.BytesIO() if plugin in ("Jpeg2K", "Pcx") else _Forwarder(out)  # these two seek
    try:
        image.save(relay, name, **_SETTINGS.get(plugin, {}), **_keywords(metadata, plugin))
    except MemoryError:
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.errno:  # the disk or the pipe, not the picture
            raise
        raise UnsupportedError(f"Pillow cannot write this as {name}: {error}") from error
    if plugin == "Pcx":  # Pillow always says 100 dpi
        relay.getbuffer()[12:16] = b"".join(n.to_bytes(2, "little") for n in metadata.dpi or (0, 0))
    out.write(relay.getbuffer())
    return metadata


def _keywords(metadata: Metadata, plugin: str) -> dict[str, Any]:
    keywords: dict[str, Any] = {
        "icc_profile": metadata.profile,
        "exif": metadata.exif and exif.PREFIX + metadata.exif,
        "xmp": metadata.xmp,
        "comment": b"\n".join(metadata.comments),
        "dpi": metadata.dpi or (plugin == "Bmp" and (0, 0)),  # or Pillow would make one up
    }
    if plugin == "Avif" and metadata.exif:
        keywords["exif"] = _VerbatimExif(metadata)
    if plugin == "Png":
        from PIL.PngImagePlugin import PngInfo

        keywords["pnginfo"] = chunks = PngInfo()
        for keyword, words in text.write(metadata):
            is_utf8 = words.decode(errors="ignore").encode() == words and not words.isascii()
            if is_utf8 or keyword == text.XMP_KEYWORD:
                chunks.add(b"iTXt", keyword + bytes(5) + words)
            else:
                chunks.add(b"tEXt", keyword + b"\0" + words)
    return {keyword: value for keyword, value in keywords.items() if value}


class _VerbatimExif(Image.Exif):
    """Pillow's AVIF writer takes the orientation out, and would then rewrite all other tags."""

    def __init__(self, metadata: Metadata) -> None:
        super().__init__()
        self.update({Base.Orientation: metadata.orientation, Base.Make: "so that it is not empty"})
        self._block = exif.PREFIX + metadata.exif

    def tobytes(self, offset: int = 8) -> bytes:
        return self._block


class _Forwarder(io.BytesIO):
    """Hides a file's descriptor, on which Pillow would write without noticing a short write."""

    def __init__(self, out: BinaryIO) -> None:
        self._out = out

    def write(self, data: Any) -> int:
        return self._out.write(data)


def _write_tiff(image: Image.Image, metadata: Metadata, out: BinaryIO) -> Metadata:
    """An uncompressed baseline TIFF. Pillow rewords EXIF, and tifffile cannot write it."""
    width, height = image.size
    samples = len(image.getbands())
    if width * height * samples > 4_000_000_000:
        raise UnsupportedError("TIFF holds at most 4 GB; PNG has no such limit")
    tags, metadata = _tiff_tags(metadata)
    rows = max(1, _STRIP_BYTES // (width * samples))
    boxes = [(0, top, width, min(top + rows, height)) for top in range(0, height, rows)]
    tags.put(Base.ImageWidth, ifd.LONG, width)
    tags.put(Base.ImageLength, ifd.LONG, height)
    tags.put(Base.BitsPerSample, ifd.SHORT, *[8] * samples)
    tags.put(Base.Compression, ifd.SHORT, 1)
    tags.put(Base.PhotometricInterpretation, ifd.SHORT, _PHOTOMETRICS[image.mode])
    tags.put(Base.SamplesPerPixel, ifd.SHORT, samples)
    tags.put(Base.RowsPerStrip, ifd.LONG, rows)
    tags.put(Base.PlanarConfiguration, ifd.SHORT, 1)
    if image.mode.endswith("A"):
        tags.put(Base.ExtraSamples, ifd.SHORT, 2)
    out.write(ifd.write_with_strips(tags, [(box[3] - box[1]) * width * samples for box in boxes]))
    for box in boxes:
        out.write(image.crop(box).tobytes())
    return metadata


def _tiff_tags(metadata: Metadata) -> tuple[ifd.Directory, Metadata]:
    """The tags for some metadata, and as much of it as they hold."""
    tags = exif.descriptive(metadata.tags)
    if tags.unreadable:
        metadata = metadata.leaving_out("its damaged EXIF tags")
    if Base.Orientation in tags.entries:  # readers go by it, so it must be valid
        tags.put(Base.Orientation, ifd.SHORT, metadata.orientation)
    comment = b"\n".join(comment.rstrip(b"\0") for comment in metadata.comments)
    description = tags.bytes_of(Base.ImageDescription).rstrip(b"\0 ")
    if description not in (b"", comment):
        metadata, comment = replace(metadata, comments=()), b""
    iptc = photoshop.content(photoshop.read(metadata.photoshop), photoshop.IPTC)
    for tag, kind, value in (
        (Base.ImageDescription, ifd.ASCII, comment and comment + b"\0"),
        (Base.XMLPacket, ifd.BYTE, metadata.xmp),
        (Base.IPTCNAA, ifd.UNDEFINED, iptc),
        (Base.ImageResources, ifd.BYTE, metadata.photoshop),
        (Base.InterColorProfile, ifd.UNDEFINED, metadata.profile),
    ):
        if value:
            tags.entries[tag] = ifd.Entry(kind, value)
    if metadata.dpi:
        tags.put(Base.XResolution, ifd.RATIONAL, metadata.dpi[0], 1)
        tags.put(Base.YResolution, ifd.RATIONAL, metadata.dpi[1], 1)
        tags.put(Base.ResolutionUnit, ifd.SHORT, 2)
    return tags, metadata
