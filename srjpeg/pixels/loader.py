"""Bytes, an array or a caller's image -> one loaded frame."""

import contextlib
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, UnidentifiedImageError

from srjpeg.base.sniff import find_soi, is_jpeg
from srjpeg.errors import DamagedError, SrjpegError, TooLargeError, UnsupportedError
from srjpeg.pixels import depth, guard
from srjpeg.pixels.readers import foreign, png

MAX_SIDE = 65_500  # libjpeg's

Source = bytes | Image.Image | NDArray[Any]

# EPS runs Ghostscript on the file, IPTC may wrap an EPS, and Pillow only recognises the rest.
_NEVER_OPENED = ("EPS", "IPTC", "WMF", "BUFR", "GRIB", "HDF5", "MPEG", "SRJ")

# Formats whose header alone may not open. Others have signatures that text files share.
_SURE_SIGNATURES = re.compile(
    rb"\x89PNG|II[*+]\0|MM\0[*+]|GIF8[79]a|RIFF....WEBP|....ftyp(avi[fs]|m[is]f1)"
    rb"|\0\0\0\x0cjP  |\xff\x4f\xff\x51|8BPS\0",
    re.DOTALL,
)

# Their further frames are previews, depth maps or layers of the picture that comes first.
_ONE_PICTURE = ("MPO", "PSD")

_SUBFILE_TYPE, _STORED_WIDTH = 254, 256  # TIFF tags
_THUMBNAIL_OR_MASK = 0b101


@dataclass(frozen=True)
class Frame:
    """A loaded image, never to be changed, and what loading it has lost."""

    image: Image.Image
    data: bytes = b""
    """The file, where there is one."""
    storage: str | None = None
    """See `png.stored_as`."""
    turned: bool = False
    """Whether loading swapped width and height, as Pillow does to set a TIFF upright."""
    notices: tuple[str, ...] = ()


@contextlib.contextmanager
def open_frame(source: Source, number: int | None) -> Iterator[Frame]:
    """Load the frame asked for. Without a number, a caller's image gives the frame it is at."""
    if isinstance(source, np.ndarray):
        image, notices = _from_array(source)
        yield _load(image, number, notices=notices)
    elif isinstance(source, Image.Image):
        position = source.tell()
        try:
            yield _load(source, number)
        finally:
            if source.tell() != position:
                source.seek(position)
    else:
        image = _open(source)
        yield _load(image, _only_picture(image) if number is None else number, source)


def is_image(head: bytes) -> bool:
    """Whether a file that starts with these few kilobytes is an image to encode, sound or not."""
    with guard.guarded(MAX_SIDE**2), contextlib.suppress(Exception):
        if foreign.refusal(head):
            return False
        return bool(_SURE_SIGNATURES.match(head) or is_jpeg(head) or _identify(io.BytesIO(head)))
    return False


def from_first_marker(jpeg: bytes) -> io.BytesIO:
    """Pillow wants SOI at the very start, where other readers skip what comes before it."""
    return io.BytesIO(jpeg[find_soi(jpeg) :])


@contextlib.contextmanager
def _reporting_damage(kind: str | None) -> Iterator[None]:
    """Pillow's parsers answer bad data with exceptions of nearly every class."""
    try:
        yield
    except (SrjpegError, MemoryError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split()) or "it does not decode"
        raise DamagedError(f"damaged {kind or 'image'}: {cause}") from error


def _open(data: bytes) -> Image.Image:
    if not data:
        raise DamagedError("the file is empty")
    if data.startswith(png.SIGNATURE):
        with _reporting_damage("PNG"):  # directly: Pillow's other plugins are slow to import
            return png.open_checked(data)
    if refusal := foreign.refusal(data):
        raise UnsupportedError(refusal)
    jpeg = is_jpeg(data)
    file = from_first_marker(data) if jpeg else io.BytesIO(data)
    with _reporting_damage("JPEG" if jpeg else None):
        if image := _identify(file):
            return image
    if jpeg or data.startswith(foreign.TIFF_SIGNATURES):
        kind = "JPEG" if jpeg else "TIFF"
        raise UnsupportedError(f"a {kind} that is damaged, or of a kind that Pillow cannot read")
    raise UnsupportedError("not an image, or not in a format that Pillow reads")


def _identify(file: io.BytesIO) -> Image.Image | None:
    for register_plugins in (Image.preinit, Image.init):  # the common formats, then all
        register_plugins()
        with contextlib.suppress(UnidentifiedImageError):
            return Image.open(file, formats=[f for f in Image.ID if f not in _NEVER_OPENED])
    return None


def _only_picture(image: Image.Image) -> int | None:
    """Refuse a file of several pictures; give a frame number if the one picture is not first."""
    with _reporting_damage(image.format):
        if image.format in _ONE_PICTURE or not getattr(image, "is_animated", False):
            return None
        frames = getattr(image, "n_frames", 1)
        if image.format == "TIFF":
            pages = [number for number in range(frames) if _is_page(image, number)]
            if len(pages) == 1:
                return pages[0]
    what = "a multi-page file" if image.format in ("TIFF", "DCX") else "an animation"
    raise UnsupportedError(f"{what} of {frames} frames; pick one with --frame 0 to {frames - 1}")


def _is_page(tiff: Image.Image, number: int) -> bool:
    tiff.seek(number)
    return not depth.tiff_tag(tiff, _SUBFILE_TYPE, 0) & _THUMBNAIL_OR_MASK


def _load(
    image: Image.Image, number: int | None, data: bytes = b"", notices: tuple[str, ...] = ()
) -> Frame:
    with _reporting_damage(image.format):
        if number is not None:
            _seek(image, number)
        _check_size(image.size)
        if image.format == "TIFF":
            guard.silence_libtiff()
        storage = png.stored_as(image)
        turned = depth.tiff_tag(image, _STORED_WIDTH, 0) == image.height != image.width
        image.load()
    return Frame(image, data, storage, turned, notices)


def _seek(image: Image.Image, number: int) -> None:
    frames = getattr(image, "n_frames", 1)
    if not 0 <= number < frames:
        raise UnsupportedError(f"no frame {number}: it has {frames}, counted from 0")
    if frames > 1 and image.format != "PSD":
        image.seek(number)
    elif number:
        raise UnsupportedError(f"no frame {number}: its layers make one picture")


def _check_size(size: tuple[int, int]) -> None:
    if min(size) < 1:
        raise UnsupportedError("the image has no pixels")
    if max(size) > MAX_SIDE:
        raise TooLargeError(
            f"{size[0]:,}×{size[1]:,} pixels is over JPEG's limit of {MAX_SIDE:,} a side"
        )
    guard.check_pixels(size)


def _from_array(array: NDArray[Any]) -> tuple[Image.Image, tuple[str, ...]]:
    channels = array.shape[2] if array.ndim == 3 else 1
    if array.ndim not in (2, 3) or not 1 <= channels <= 4:
        raise UnsupportedError(
            f"an array of shape {array.shape} is not an image: "
            "it needs (height, width) or (height, width, 1 to 4 channels)"
        )
    if array.dtype.kind not in "buif":
        raise UnsupportedError(f"an array of {array.dtype} is not an image")
    height, width = array.shape[:2]
    _check_size((width, height))
    samples, notices = depth.array_to_8_bits(np.asarray(array).reshape(height, width, channels))
    return Image.fromarray(samples[..., 0] if channels == 1 else samples), notices
