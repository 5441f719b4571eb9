"""An image's EXIF, as bytes that can travel to a file of another format."""

import contextlib

from PIL import Image
from PIL.ExifTags import IFD, Base

HEADER = b"Exif\0\0"

# The tags that describe the photograph. The rest of a first directory describes one file's
# samples, and would be wrong or harmful in another.
_DESCRIPTIVE = (
    *(Base.ImageDescription, Base.Make, Base.Model, Base.Orientation, Base.Software),
    *(Base.DateTime, Base.Artist, Base.HostComputer, Base.Copyright, Base.DocumentName),
    *(Base.Rating, Base.RatingPercent),
    *(Base.XPTitle, Base.XPComment, Base.XPAuthor, Base.XPKeywords, Base.XPSubject),
)


def orientation_of(image: Image.Image) -> int:
    """1 to 8, by EXIF or else by XMP; 1 where neither says anything sensible."""
    with contextlib.suppress(Exception):  # Pillow raises all sorts on broken EXIF
        return _orientation(image.getexif())
    return 1


def block_of(image: Image.Image) -> bytes | None:
    """The image's own EXIF block if it has one, else its tags rebuilt; None if they are broken."""
    block = _stored_block(image)
    stored = Image.Exif()
    with contextlib.suppress(Exception):
        stored.load(block)
    if block and _orientation(stored) == orientation_of(image):
        return block
    return rebuilt(image)


def rebuilt(image: Image.Image) -> bytes | None:
    """A fresh block of the descriptive tags, empty if there are none; None if they are broken."""
    with contextlib.suppress(Exception):
        source, fresh = image.getexif(), Image.Exif()
        fresh.update({tag: source[tag] for tag in _DESCRIPTIVE if tag in source})
        for group in (IFD.Exif, IFD.GPSInfo):
            if group in source and (tags := dict(source.get_ifd(group))):
                if IFD.Interop in tags:
                    tags[IFD.Interop] = source.get_ifd(IFD.Interop)
                fresh[group] = tags
        return fresh.tobytes() if fresh else b""
    return None


def _orientation(tags: Image.Exif) -> int:
    with contextlib.suppress(Exception):
        if (value := tags.get(Base.Orientation)) in range(1, 9):
            return int(value or 1)
    return 1


def _stored_block(image: Image.Image) -> bytes:
    block = image.info.get("exif")
    if not block and "Raw profile type exif" in image.info:  # ImageMagick's way, in a PNG
        with contextlib.suppress(ValueError):
            block = bytes.fromhex("".join(image.info["Raw profile type exif"].split("\n")[3:]))
    if not isinstance(block, bytes):
        return b""
    while block.startswith(HEADER):
        block = block[len(HEADER) :]
    return HEADER + block if block else b""
