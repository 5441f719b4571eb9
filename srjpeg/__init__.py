"""A JPEG codec that retrieves signs instead of storing them.

Importing this package is quick: numpy and Pillow load when a function first needs them.
"""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING

from srjpeg import arguments, container
from srjpeg.base.header import Header
from srjpeg.base.options import DEFAULT_MAX_PIXELS, Options
from srjpeg.errors import (
    DamagedError,
    SrjpegError,
    SrjpegWarning,
    TooLargeError,
    UnsupportedError,
    VerificationError,
)

if TYPE_CHECKING:
    from typing import Any, Literal

    from numpy.typing import NDArray
    from PIL import Image

__all__ = [
    "DamagedError",
    "Header",
    "SrjpegError",
    "SrjpegWarning",
    "TooLargeError",
    "UnsupportedError",
    "VerificationError",
    "decode",
    "decode_jpeg",
    "encode",
    "info",
]


def encode(
    source: arguments.File | Image.Image | NDArray[Any],
    *,
    quality: int | None = None,
    subsampling: str | None = None,
    signs: Literal["learned", "fienup", "raw"] = "learned",
    cascades: int = 3,
    iterations: int = 200,
    best: bool = False,
    verify: bool = True,
    strip: bool = False,
    background: tuple[int, int, int] = (255, 255, 255),
    frame: int | None = None,
    jobs: int | None = None,
    max_pixels: int = DEFAULT_MAX_PIXELS,
) -> bytes:
    """Encode a path, bytes, a binary file, a PIL image or an array as the bytes of a .srj file.

    A JPEG file is kept byte for byte unless `quality` is given. Anything else goes through the
    JPEG pipeline, at quality 75 by default. The keywords are the options of `srjpeg encode`.

    Raises SrjpegError for bad input, OSError for a file that cannot be read, and ValueError or
    TypeError for a bad argument. Warns with SrjpegWarning where the command prints a notice.
    """
    from srjpeg import codec

    options = Options(
        quality=None if quality is None else arguments.integer("quality", quality, 1, 100),
        subsampling=None if subsampling is None else arguments.subsampling(subsampling),
        strip=strip,
        background=arguments.colour(background),
        frame=None if frame is None else arguments.integer("frame", frame, 0),
        verify=verify,
        coding=arguments.coding(signs, cascades, iterations, best),
        resources=arguments.resources(jobs, max_pixels),
    )
    encoded = codec.encode(arguments.picture_or_bytes(source), options)
    for notice in encoded.notices:
        warnings.warn(notice, SrjpegWarning, stacklevel=2)
    return encoded.data


def decode(
    data: arguments.File, *, jobs: int | None = None, max_pixels: int = DEFAULT_MAX_PIXELS
) -> Image.Image:
    """The picture in a .srj file, given as bytes, a path or a binary file."""
    from srjpeg import pixels

    return pixels.show(decode_jpeg(data, jobs=jobs, max_pixels=max_pixels), max_pixels)


def decode_jpeg(
    data: arguments.File, *, jobs: int | None = None, max_pixels: int = DEFAULT_MAX_PIXELS
) -> bytes:
    """The original of a repacked JPEG, or a standard JPEG with an encoded image's coefficients."""
    from srjpeg import codec

    resources = arguments.resources(jobs, max_pixels)
    return codec.decode(arguments.contents(data), resources)


def info(data: arguments.File) -> Header:
    """The header of a .srj file. It checks the header and the length, and decodes nothing."""
    head, length = arguments.head_and_length(data, container.HEADER_BYTES)
    header = container.read_header(head)
    container.check_length(header, length)
    return header
