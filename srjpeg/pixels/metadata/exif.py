"""EXIF blocks, here always without the `Exif` prefix that they have in a JPEG."""

import contextlib
import struct
from dataclasses import replace

from PIL import Image
from PIL.ExifTags import Base

from srjpeg.pixels.metadata import ifd

PREFIX = b"Exif\0\0"

# The tags that describe one file's samples, and would be wrong or harmful in another; then
# those whose content travels apart: XMP, IPTC, Photoshop's resources and layers, and the profile.
_NOT_DESCRIPTIVE = {
    *range(254, 267),
    *(273, 277, 278, 279, 280, 281, 282, 283, 284, 296, 297, 301, 317),
    *range(288, 294),
    *range(320, 533),
    *range(32995, 32999),
    *(50674, 50838, 50839),
    *(700, 33723, 34377, 37724, 34675),
}
_INCHES_PER_UNIT = {2: 1, 3: 1 / 2.54}
_ADOBE_RGB, _UNCALIBRATED = 2, 0xFFFF


def without_prefix(block: bytes) -> bytes:
    while block.startswith(PREFIX):
        block = block[len(PREFIX) :]
    return block


def descriptive(tags: ifd.Directory) -> ifd.Directory:
    """The tags that describe the photograph, and so hold in a file of any format."""
    kept = {tag: entry for tag, entry in tags.entries.items() if tag not in _NOT_DESCRIPTIVE}
    return replace(tags, entries=kept)


def block_of(tags: ifd.Directory) -> bytes:
    return ifd.write(tags) if tags.entries or tags.children else b""


def from_pillow(tags: Image.Exif) -> ifd.Directory:
    """The descriptive tags of an image that has no block, one by one, as any may fail."""

    def convert(values: dict[int, object], group: int | None) -> ifd.Directory:
        found = ifd.Directory(">")
        for tag, value in values.items():
            if tag in (ifd.EXIF, ifd.GPS, ifd.INTEROPERABILITY):
                with contextlib.suppress(Exception):
                    inner = value if isinstance(value, dict) else tags.get_ifd(tag)
                    found.children[tag] = convert(inner, tag)
            elif group or tag not in _NOT_DESCRIPTIVE:
                try:
                    found.entries[tag] = _entry(tag, value, group)
                except Exception:
                    found.unreadable += 1
        return found

    return convert(dict(tags), None)


def _entry(tag: int, value: object, group: int | None) -> ifd.Entry:
    from PIL.TiffImagePlugin import ImageFileDirectory_v2

    if isinstance(value, str):  # Pillow reads text as Latin-1, but would write only ASCII
        text = value.encode("latin-1" if max(value, default="") <= "\xff" else "utf-8")
        return ifd.Entry(ifd.ASCII, text + b"\0")
    single = ImageFileDirectory_v2(b"MM\0*\0\0\0\x08", group=group)
    single[tag] = value
    return ifd.read(b"MM\0*\0\0\0\x08" + single.tobytes(8)).entries[tag]._replace(offset=0)


def orientation(tags: ifd.Directory) -> int | None:
    value = tags.numbers(Base.Orientation)[:1]
    return value[0] if value and 1 <= value[0] <= 8 else None


def with_orientation(block: bytes, value: int) -> bytes:
    """The block with this orientation, changed in place where it has the tag."""
    tags = ifd.read(block)
    if (orientation(tags) or 1) == value:
        return block
    entry = tags.entries.get(Base.Orientation)
    if entry and entry.type == ifd.SHORT and entry.value:
        patch = struct.pack(tags.order + "H", value)
        return block[: entry.offset] + patch + block[entry.offset + 2 :]
    tags.put(Base.Orientation, ifd.SHORT, value)
    return ifd.write(tags)


def resolution(tags: ifd.Directory) -> tuple[float, float] | None:
    """Dots per inch, if they are stated."""
    inches = _INCHES_PER_UNIT.get((*tags.numbers(Base.ResolutionUnit), 2)[0])
    across = tags.numbers(Base.XResolution)
    down = tags.numbers(Base.YResolution) or across
    if not (inches and len(across) == len(down) == 2 and across[1] and down[1]):
        return None
    return across[0] / across[1] / inches, down[0] / down[1] / inches


def states_adobe_rgb(tags: ifd.Directory) -> bool:
    """Cameras set to Adobe RGB embed no profile. They say it as the DCF standard prescribes."""
    photo = tags.child(ifd.EXIF)
    space = photo.numbers(Base.ColorSpace)
    is_option_file = photo.child(ifd.INTEROPERABILITY).bytes_of(1).startswith(b"R03")
    return space == (_ADOBE_RGB,) or (is_option_file and space in ((), (_UNCALIBRATED,)))
