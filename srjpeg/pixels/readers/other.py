"""The formats that Pillow reads rightly, and images that a caller has opened."""

import contextlib
import io
import re
import struct
from dataclasses import replace

from PIL import Image, UnidentifiedImageError

from srjpeg.errors import UnsupportedError
from srjpeg.pixels import colour, depth, guard
from srjpeg.pixels.frame import Frame, check_size, choose, reporting_damage
from srjpeg.pixels.metadata import exif, overlooked, pillow
from srjpeg.pixels.metadata.record import Metadata

# EPS runs Ghostscript on the file, IPTC may wrap an EPS, and Pillow only recognises the rest.
_NEVER_OPENED = ("EPS", "IPTC", "WMF", "BUFR", "GRIB", "HDF5", "MPEG", "SRJ", "HEIF")
_STORED_WIDTH = 256  # a TIFF tag


def read(data: bytes, number: int | None) -> Frame:
    image = identify(data)
    if not image:
        raise UnsupportedError("not an image, or not in a format that Pillow reads")
    with reporting_damage(image.format):
        what = "a multi-page file" if image.format == "DCX" else "an animation"
        frame = load(image, choose(number, getattr(image, "n_frames", 1), what))
        if image.format == "AVIF":
            return replace(frame, metadata=_with_avif_boxes(frame.metadata, image, data))
        return replace(frame, metadata=overlooked.added_to(frame.metadata, image.format, data))


def identify(data: bytes) -> Image.Image | None:
    for register_plugins in (Image.preinit, Image.init):  # the common formats, then all
        register_plugins()
        formats = [name for name in Image.ID if name not in _NEVER_OPENED]
        with contextlib.suppress(UnidentifiedImageError):
            return Image.open(io.BytesIO(data), formats=formats)
    return None


def load(image: Image.Image, number: int | None) -> Frame:
    """Load a frame, or without a number the one that the image is at."""
    if number is not None:
        frames = 1 if image.format == "PSD" else getattr(image, "n_frames", 1)  # not its layers
        if choose(number, frames) or frames > 1:
            image.seek(number)
    check_size(image.size)
    if image.format == "TIFF":
        guard.silence_libtiff()
    tiles = getattr(image, "tile", None)  # loading forgets them
    storage = str(tiles[0].args) if image.format == "PNG" and tiles else None
    turned = depth.tiff_tag(image, _STORED_WIDTH, 0) == image.height != image.width
    image.load()
    metadata = pillow.read(image)
    if image.format == "TIFF":  # Pillow has set it upright
        metadata = metadata.upright(turned)
    return Frame(image, metadata, png_storage=storage, deep_alpha="A;16" in (storage or ""))


def _with_avif_boxes(metadata: Metadata, image: Image.Image, data: bytes) -> Metadata:
    with contextlib.suppress(AttributeError, ValueError):
        # To put the orientation into the EXIF, Pillow has rewritten its text as ASCII.
        *_, block, orientation, _ = image._decoder.get_info()  # type: ignore[attr-defined]
        block = exif.with_orientation(exif.without_prefix(block or b""), orientation)
        metadata = replace(metadata, exif=block)
    if box := re.search(rb"colrnclx(....)", data[:65536], re.DOTALL):
        space = colour.stated_by_code_points(*struct.unpack(">HH", box[1]))
        metadata = replace(metadata, colour_space=space)
    brands = data[8 : min(int.from_bytes(data[:4]), 256)]
    return metadata.leaving_out("its gain map") if b"tmap" in brands else metadata
