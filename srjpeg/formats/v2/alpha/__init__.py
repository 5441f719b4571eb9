"""An alpha plane, kept exactly.

The first byte names the coder. The context model of `reference` takes about half of WebP's bytes
for a cut-out or a soft shadow. Lossless WebP, without its headers, suits repeating patterns.
Most damage goes unnoticed here: the caller holds a checksum.
"""

import io
import struct

import numpy as np
from numpy.typing import NDArray

from srjpeg.base.bytestream import Buffer
from srjpeg.errors import DamagedError, UnsupportedError
from srjpeg.formats.v2.alpha import _kernel

Plane = NDArray[np.uint8]

_MODELLED, _WEBP, _RAW = b"\0", b"\1", b"\2"
_WEBP_HEADER = struct.Struct("<4sI8sIBI")
_WEBP_MOST_SIDE, _WEBP_MOST_PIXELS = 16383, 1 << 24  # libwebp takes some 30 bytes a pixel
_DAMAGED = "damaged: its transparency cannot be read"


def encode(plane: Plane) -> bytes:
    plane = np.ascontiguousarray(plane)
    height, width = plane.shape
    stream = np.empty(plane.size, np.uint8)
    size = _kernel.code(plane, width, stream, False)
    data = _MODELLED + stream[:size].tobytes() if size <= plane.size else _RAW + plane.tobytes()
    if _fits_webp(width, height) and _has_webp():
        return min(data, _WEBP + _to_webp(plane), key=len)
    return data


def decode(data: Buffer, width: int, height: int) -> Plane:
    """Time and memory go with the plane's size, whatever the data."""
    coder, stream = bytes(data[:1]), np.frombuffer(data[1:], np.uint8)
    if coder == _MODELLED and width and height:
        plane = np.empty((height, width), np.uint8)
        if _kernel.code(plane, width, stream, True) == len(stream):
            return plane
    if coder == _WEBP and _fits_webp(width, height):
        return _from_webp(stream.tobytes(), width, height)
    if coder == _RAW and len(stream) == width * height:
        return stream.reshape(height, width)
    raise DamagedError(_DAMAGED)


def _fits_webp(width: int, height: int) -> bool:
    return max(width, height) <= _WEBP_MOST_SIDE and 0 < width * height <= _WEBP_MOST_PIXELS


def _has_webp() -> bool:
    from PIL import features

    return features.check_module("webp")


def _to_webp(plane: Plane) -> bytes:
    from PIL import Image

    file = io.BytesIO()
    Image.fromarray(plane).save(file, "WEBP", lossless=True)
    return file.getvalue()[_WEBP_HEADER.size :]


def _from_webp(stream: bytes, width: int, height: int) -> Plane:
    from PIL import Image

    if not _has_webp():
        raise UnsupportedError("its transparency needs a Pillow that reads WebP")
    size, sides = 5 + len(stream), (width - 1) | (height - 1) << 14
    header = _WEBP_HEADER.pack(b"RIFF", 12 + size, b"WEBPVP8L", size, 0x2F, sides)
    try:
        with Image.open(io.BytesIO(header + stream), formats=["WEBP"]) as image:
            return np.asarray(image.getchannel("G"))
    except (OSError, EOFError) as error:
        raise DamagedError(_DAMAGED) from error
