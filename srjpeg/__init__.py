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
    from collections.abc import Iterable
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
    "thumbnail",
]


def encode(
    source: arguments.File | Image.Image | NDArray[Any],
    *,
    quality: int | None = None,
    tune: bool = False,
    max_bytes: int | None = None,
    subsampling: str | None = None,
    signs: Literal["learned", "fienup", "raw"] | None = None,
    cascades: int = 3,
    iterations: int = 200,
    best: bool = False,
    fast: bool = False,
    parity: float | None = None,
    lossless: bool = False,
    verify: bool = True,
    strip: bool = False,
    background: tuple[int, int, int] = (255, 255, 255),
    keep_alpha: bool = False,
    frame: int | None = None,
    jobs: int | None = None,
    max_pixels: int = DEFAULT_MAX_PIXELS,
) -> bytes:
    """Encode a path, bytes, a binary file, a PIL image or an array as the bytes of a .srj file.

    A JPEG file is kept byte for byte unless `quality` is given or `max_bytes` forces it.
    Anything else goes through the JPEG pipeline, at quality 75 by default. The keywords are the
    options of `srjpeg encode`.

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
        tune=tune,
        max_bytes=None if max_bytes is None else arguments.integer("max_bytes", max_bytes, 1),
        keep_alpha=keep_alpha,
        parity=None if parity is None else arguments.parity(parity),
        lossless=lossless,
        verify=verify,
        coding=arguments.coding(signs, cascades, iterations, best, fast),
        resources=arguments.resources(jobs, max_pixels),
    )
    if conflict := options.conflict():
        raise ValueError(conflict)
    encoded = codec.encode(arguments.picture_or_bytes(source), options)
    _warn(encoded.notices)
    return encoded.data


def decode(
    data: arguments.File,
    *,
    restore: bool | None = None,
    jobs: int | None = None,
    max_pixels: int = DEFAULT_MAX_PIXELS,
) -> Image.Image:
    """The picture in a .srj file, given as bytes, a path or a binary file.

    `restore` removes JPEG's artefacts. By default, only a tuned file is restored.
    """
    from srjpeg import codec, render

    resources = arguments.resources(jobs, max_pixels)
    decoded = codec.decode_all(arguments.contents(data), resources)
    image, notices = render.image(decoded, resources, restore=restore)
    _warn(decoded.notices + notices)
    return image


def decode_jpeg(
    data: arguments.File, *, jobs: int | None = None, max_pixels: int = DEFAULT_MAX_PIXELS
) -> bytes:
    """The original of a repacked JPEG, or a standard JPEG with an encoded image's coefficients."""
    from srjpeg import codec

    resources = arguments.resources(jobs, max_pixels)
    decoded = codec.decode_all(arguments.contents(data), resources)
    _warn(decoded.notices)
    if decoded.header.alpha:
        _warn(["a JPEG cannot hold transparency, so it is left out"])
    return decoded.jpeg


def thumbnail(
    data: arguments.File,
    size: int = 256,
    *,
    jobs: int | None = None,
    max_pixels: int = DEFAULT_MAX_PIXELS,
) -> Image.Image:
    """The picture, upright and with its longest side at most `size`."""
    from srjpeg import browsing

    size, resources = arguments.integer("size", size, 1), arguments.resources(jobs, max_pixels)
    return browsing.thumbnail(arguments.contents(data), size, resources)


def info(data: arguments.File) -> Header:
    """What a .srj file holds. It checks the header and the length, and decodes nothing."""
    with arguments.seekable(data) as file:
        return container.describe(file)


def _warn(notices: Iterable[str]) -> None:
    for notice in notices:
        warnings.warn(notice, SrjpegWarning, stacklevel=3)
