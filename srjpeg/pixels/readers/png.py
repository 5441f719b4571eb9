"""What Pillow leaves undone in a PNG: the pixel data's checksums, and exact colour keys."""

import io
import struct
import zlib
from collections.abc import Iterator

import numpy as np
from PIL import Image
from PIL.PngImagePlugin import PngImageFile

from srjpeg.errors import DamagedError
from srjpeg.pixels.transform import windows

SIGNATURE = b"\x89PNG\r\n\x1a\n"


def open_checked(data: bytes) -> PngImageFile:
    """Pillow skips the checksums of pixel data, so a flipped bit would become a wrong picture."""
    image = PngImageFile(io.BytesIO(data))
    for name, body, checksum in _chunks(data):
        if name in (b"IDAT", b"fdAT") and zlib.crc32(body, zlib.crc32(name)) != checksum:
            raise DamagedError("damaged PNG: its pixel data fails its checksum")
        if name == b"cICP":
            image.info["cicp"] = tuple(body[:2])
    return image


def _chunks(data: bytes) -> Iterator[tuple[bytes, memoryview, int]]:
    start, name = len(SIGNATURE), b""
    while name != b"IEND" and start + 12 <= len(data):
        length, name = struct.unpack_from(">I4s", data, start)
        end = start + 8 + length
        if end + 4 > len(data):
            return
        yield name, memoryview(data)[start + 8 : end], int.from_bytes(data[end : end + 4])
        start = end + 4


def stored_as(image: Image.Image) -> str | None:
    """Pillow's name for the way a PNG stores its samples. Loading the image forgets it."""
    return str(image.tile[0].args) if isinstance(image, PngImageFile) and image.tile else None


def colour_key(image: Image.Image, storage: str | None) -> int | tuple[int, ...] | None:
    """The transparent colour, on the scale to which Pillow has brought the samples."""
    key = image.info.get("transparency")
    if image.mode not in ("1", "L", "I", "I;16", "RGB"):
        return None
    if isinstance(key, int) and image.mode != "RGB":
        return key * {"L;2": 85, "L;4": 17}.get(storage or "", 1)
    if isinstance(key, tuple) and image.mode == "RGB":
        deep = storage == "RGB;16B" or max(key) > 255
        return tuple(value >> 8 if deep else value for value in key)
    return None


def low_bytes_differ(data: bytes) -> Image.Image:
    """A mask of where a 16-bit RGB PNG differs from its key in the bytes that Pillow drops."""
    image = PngImageFile(io.BytesIO(data))
    image.tile = [tile._replace(args="RGB;16L") for tile in image.tile]
    key = [value & 0xFF for value in image.info["transparency"]]
    mask = Image.new("1", image.size)
    for box in windows(*image.size):
        mask.paste(Image.fromarray((np.asarray(image.crop(box)) != key).any(axis=2)), box)
    return mask
