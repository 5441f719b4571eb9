"""What every reader gives, and the checks that all of them share."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass

from PIL import Image

from srjpeg.errors import DamagedError, SrjpegError, TooLargeError, UnsupportedError
from srjpeg.pixels import guard
from srjpeg.pixels.metadata.record import Metadata

MAX_SIDE = 65_500  # libjpeg's


@dataclass(frozen=True)
class Frame:
    """One loaded picture of a file, never to be changed."""

    image: Image.Image
    metadata: Metadata
    notices: tuple[str, ...] = ()
    """What loading it has lost or guessed."""
    orientation: int = 1
    """An orientation that is not in the metadata, and so must be applied to the pixels."""
    deep_alpha: bool = False
    """Whether the file has more than 8 bits of alpha."""
    png_storage: str | None = None
    """Pillow's name for the way a PNG stores its samples."""
    unlike_key: Image.Image | None = None
    """A mask of where a 16-bit PNG differs from its colour key in the bytes that Pillow drops."""


@contextlib.contextmanager
def reporting_damage(kind: str | None) -> Iterator[None]:
    """Image libraries answer bad data with exceptions of nearly every class."""
    try:
        yield
    except (SrjpegError, MemoryError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split()) or "it does not decode"
        raise DamagedError(f"damaged {kind or 'image'}: {cause}") from error


def check_size(size: tuple[int, int]) -> None:
    if min(size) < 1:
        raise UnsupportedError("the image has no pixels")
    if max(size) > MAX_SIDE:
        raise TooLargeError(
            f"{size[0]:,}×{size[1]:,} pixels is over JPEG's limit of {MAX_SIDE:,} a side"
        )
    guard.check_pixels(size)


def choose(number: int | None, frames: int, what: str = "a multi-page file") -> int:
    """The frame to read. A file of several is refused unless a number is given."""
    if number is None and frames > 1:
        raise UnsupportedError(
            f"{what} of {frames} frames; pick one with `frame` 0 to {frames - 1}"
        )
    if not 0 <= (number or 0) < frames:
        raise UnsupportedError(f"no frame {number}: it has {frames}, counted from 0")
    return number or 0
