"""Bytes, an array or a caller's image -> one loaded frame, by the reader for its format."""

import contextlib
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from srjpeg.base.sniff import is_jpeg
from srjpeg.errors import DamagedError, UnsupportedError
from srjpeg.pixels import channels, guard
from srjpeg.pixels.frame import MAX_SIDE, Frame, check_size, choose, reporting_damage
from srjpeg.pixels.metadata import ifd
from srjpeg.pixels.metadata.record import Metadata
from srjpeg.pixels.readers import foreign, heif, jpeg, other, png

Source = bytes | Image.Image | NDArray[Any]

# Formats whose header alone may not open. Others have signatures that text files share.
_SURE_SIGNATURES = re.compile(
    rb"\x89PNG|II[*+]\0|MM\0[*+]|GIF8[79]a|RIFF....WEBP|....ftyp(avi[fs]|m[is]f1|he[iv][cxms])"
    rb"|\0\0\0\x0cjP  |\xff\x4f\xff\x51|8BPS\0",
    re.DOTALL,
)


@contextlib.contextmanager
def open_frame(source: Source, number: int | None) -> Iterator[Frame]:
    """Load the frame asked for. Without a number, a caller's image gives the frame it is at."""
    if isinstance(source, np.ndarray):
        choose(number, 1)
        yield _from_array(source)
    elif isinstance(source, Image.Image):
        position = source.tell()
        try:
            with reporting_damage(source.format):
                frame = other.load(source, number)
            yield frame
        finally:
            if source.tell() != position:
                source.seek(position)
    else:
        yield _from_file(source, number)


def is_image(head: bytes) -> bool:
    """Whether a file that starts with these few kilobytes is an image to encode, sound or not."""
    with guard.guarded(MAX_SIDE**2), contextlib.suppress(Exception):
        if foreign.refusal(head):
            return False
        return bool(_SURE_SIGNATURES.match(head) or is_jpeg(head) or other.identify(head))
    return False


def _from_file(data: bytes, number: int | None) -> Frame:
    if not data:
        raise DamagedError("the file is empty")
    if refusal := foreign.refusal(data):
        raise UnsupportedError(refusal)
    if data.startswith(png.SIGNATURE):
        kind, read = "PNG", png.read
    elif is_jpeg(data):
        kind, read = "JPEG", jpeg.read
    elif data.startswith(b"8BPS"):
        from srjpeg.pixels.readers import psd

        kind, read = "PSD", psd.read
    elif heif.SIGNATURE.match(data):
        kind, read = "HEIC", heif.read
    elif ifd.is_tiff(data):
        from srjpeg.pixels.readers import tiff  # tifffile is slow to import

        kind, read = "TIFF", tiff.read
    else:
        kind, read = "image", other.read
    with reporting_damage(kind):
        return read(data, number)


def _from_array(array: NDArray[Any]) -> Frame:
    count = array.shape[2] if array.ndim == 3 else 1
    if array.ndim not in (2, 3) or not 1 <= count <= 4:
        raise UnsupportedError(
            f"an array of shape {array.shape} is not an image: "
            "it needs (height, width) or (height, width, 1 to 4 channels)"
        )
    if array.dtype.kind not in "buif":
        raise UnsupportedError(f"an array of {array.dtype} is not an image")
    height, width = array.shape[:2]
    check_size((width, height))
    samples = np.asarray(array).reshape(height, width, count)
    mode = "RGB" if count > 2 else "L"
    return channels.of_samples(mode, samples, has_alpha=count % 2 == 0).frame(Metadata())
