"""Samples of any depth -> 8 bits: which value is black, and which is white."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from srjpeg.pixels.transform import Box, Samples, windows

_BITS_PER_SAMPLE, _PHOTOMETRIC, _SAMPLE_FORMAT = 258, 262, 339
_WHITE_IS_ZERO, _UNSIGNED, _SIGNED = 0, 1, 2

_OVERSHOOT = 0.5  # filters and highlights leave floats this far outside 0..1 without rescaling


@dataclass(frozen=True)
class Scale:
    """The values shown as black and as white, and a notice if they had to be guessed."""

    black: float
    white: float
    notices: tuple[str, ...] = ()

    def to_8_bits(self, values: NDArray[Any]) -> Samples:
        with np.errstate(all="ignore"):
            levels = (values.astype(np.float64) - self.black) * (255 / (self.white - self.black))
        samples: Samples = np.rint(np.nan_to_num(levels).clip(0, 255)).astype(np.uint8)
        return samples


def tiff_tag(image: Image.Image, tag: int, default: int) -> int:
    """A TIFF tag's first value; the default for any other image."""
    value = getattr(image, "tag_v2", {}).get(tag, default)
    value = value[0] if isinstance(value, tuple) and value else value
    return value if isinstance(value, int) else default


def values_in(image: Image.Image, box: Box) -> NDArray[Any]:
    """A window's values. Pillow keeps two kinds of TIFF in a type of the wrong signedness."""
    values = np.asarray(image.crop(box))
    if image.format == "TIFF":
        kind = image.mode, tiff_tag(image, _SAMPLE_FORMAT, _UNSIGNED)
        if kind == ("I", _UNSIGNED):
            return values.view(np.uint32)
        if kind == ("L", _SIGNED):
            return values.view(np.int8)
    return values


def scale_of(image: Image.Image) -> Scale | None:
    """How an image's values map to gray; None if they are plain 8-bit samples."""
    signed = image.mode == "L" and tiff_tag(image, _SAMPLE_FORMAT, _UNSIGNED) == _SIGNED
    if image.mode.startswith("I;16") or (image.mode, image.format) == ("I", "PPM"):
        scale = Scale(0, 2 ** tiff_tag(image, _BITS_PER_SAMPLE, 16) - 1)
    elif image.mode in ("I", "F") or signed:
        pieces = (values_in(image, box) for box in windows(*image.size))
        scale = _guess(pieces, floats=image.mode == "F")
    else:
        return None
    if tiff_tag(image, _PHOTOMETRIC, 1) == _WHITE_IS_ZERO:  # Pillow inverts only up to 8 bits
        return Scale(scale.white, scale.black, scale.notices)
    return scale


def array_to_8_bits(array: NDArray[Any]) -> tuple[Samples, tuple[str, ...]]:
    """A (height, width, channels) array as bytes, and any notice about its range."""
    if array.dtype == np.uint8:
        return array, ()
    height, width, _ = array.shape
    pieces = [np.s_[top:bottom, left:right] for left, top, right, bottom in windows(width, height)]
    if array.dtype.kind == "b":
        scale = Scale(0, 1)
    elif array.dtype.kind == "u" and array.dtype.itemsize == 2:
        scale = Scale(0, 65535)
    else:
        scale = _guess((array[piece] for piece in pieces), floats=array.dtype.kind == "f")
    samples = np.empty(array.shape, np.uint8)
    for piece in pieces:
        samples[piece] = scale.to_8_bits(array[piece])
    return samples, scale.notices


def _guess(pieces: Iterable[NDArray[Any]], floats: bool) -> Scale:
    """Floats, signed and 32-bit integers state no range: take the usual one that holds them."""
    low = high = 0.0
    for piece in pieces:
        finite = piece[np.isfinite(piece)]
        low, high = min(low, float(finite.min(initial=0))), max(high, float(finite.max(initial=0)))
    usual = 1 if floats else 255
    if low >= 0 and high <= usual:
        return Scale(0, usual)
    black, white = low, high
    for top in (1, 255) if floats else (65535,):
        slack = _OVERSHOOT if floats else 0
        if low >= -slack and high <= top + slack:
            black, white = 0, top
            break
    notice = f"samples run from {low:g} to {high:g}; took {black:g} as black and {white:g} as white"
    return Scale(black, white, (notice,))
