"""A JPEG -> a Pillow image: libjpeg's pixels, or those made elsewhere, under its metadata."""

import contextlib
import sys
from typing import Any

from PIL import Image

from srjpeg.errors import SrjpegError, TooLargeError, UnsupportedError
from srjpeg.pixels.guard import guarded
from srjpeg.pixels.metadata import pillow
from srjpeg.pixels.readers.jpeg import Jpeg, take_apart
from srjpeg.pixels.transform import Samples

_TURNS = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_270,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_90,
}


def show(
    jpeg: bytes,
    max_pixels: int,
    *,
    samples: Samples | Image.Image | None = None,
    alpha: Samples | None = None,
    salvage: bool = False,
    at_least: int | None = None,
) -> Image.Image:
    """The loaded picture, as stored. Its `info` holds the profile, EXIF and resolution.

    `samples` of any size replace libjpeg's pixels, and `jpeg` then needs only its leading segments.
    `alpha` is scaled to fit. `salvage` allows a JPEG that is cut short. With `at_least`, libjpeg
    may scale the picture down while its longer side keeps that length.
    """
    with guarded(max_pixels):
        return image_of(take_apart(jpeg), samples, alpha, salvage, at_least)


def image_of(
    jpeg: Jpeg,
    samples: Samples | Image.Image | None,
    alpha: Samples | None,
    salvage: bool,
    at_least: int | None = None,
) -> Image.Image:
    """`show`, for a JPEG that is already taken apart."""
    if jpeg.is_cut_short and samples is None and not salvage:
        raise UnsupportedError(
            "the JPEG was already cut short when it was repacked; "
            "decode it to a .jpg file, or use `salvage` to show what it has"
        )
    try:
        opened = jpeg.open()
        if samples is None:
            if at_least:
                opened.draft(None, (at_least, 1) if opened.width > opened.height else (1, at_least))
            opened.load()
    except (TooLargeError, MemoryError):
        raise
    except Exception as error:  # Pillow answers bad data with nearly every class
        cause = error if isinstance(error, SrjpegError) else f"libjpeg cannot show it ({error})"
        raise UnsupportedError(f"{cause}; decode it to a .jpg file instead") from error
    image: Image.Image = opened
    if samples is not None:
        image = samples if isinstance(samples, Image.Image) else Image.fromarray(samples)
        image.info = opened.info
    if alpha is not None:
        image.putalpha(Image.fromarray(alpha).resize(image.size, Image.Resampling.BOX))
    return image


def info_of(leading_segments: bytes) -> dict[Any, Any]:
    """The `info` that `show` would give; empty for a JPEG that it cannot show."""
    with guarded(sys.maxsize), contextlib.suppress(Exception):
        return take_apart(leading_segments).open().info
    return {}


def upright(image: Image.Image) -> Image.Image:
    """The image as it is meant to be seen, with its profile and no other metadata."""
    with guarded(sys.maxsize):
        metadata = pillow.read(image)
    turn = _TURNS.get(metadata.orientation)
    image = image.copy() if turn is None else image.transpose(turn)
    image.info = {"icc_profile": metadata.profile} if metadata.profile else {}
    return image
