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
        if values.dtype == np.uint8 and (self.black, self.white) == (0, 255):
            return values
        with np.errstate(all="ignore"):
            levels = (values.astype(np.float64) - self.black) * (255 / (self.white - self.black))
        samples: Samples = np.rint(np.nan_to_num(levels).clip(0, 255)).astype(np.uint8)
        return samples

    def inverted(self) -> "Scale":
        return Scale(self.white, self.black, self.notices)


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
        scale = _guess(pieces, values_in(image, (0, 0, 1, 1)).dtype)
    else:
        return None
    if tiff_tag(image, _PHOTOMETRIC, 1) == _WHITE_IS_ZERO:  # Pillow inverts only up to 8 bits
        return scale.inverted()
    return scale


def scale_of_array(array: NDArray[Any], bits: int = 0) -> Scale:
    """Unsigned samples of up to 16 bits span their range; that of others is a guess."""
    if array.dtype.kind == "b":
        return Scale(0, 1)
    is_packed = 0 < bits < 8 * array.itemsize
    if array.dtype.kind == "u" and (array.itemsize <= 2 or is_packed):
        return Scale(0, 2 ** (bits or 8 * array.itemsize) - 1)
    boxes = windows(array.shape[1], array.shape[0])
    return _guess(
        (array[top:bottom, left:right] for left, top, right, bottom in boxes), array.dtype
    )


def opaque_value(alpha: NDArray[Any], colours: Scale, bits: int = 0) -> float:
    """Alpha is on its own usual scale, or on that of the colours if theirs is wider."""
    own = scale_of_array(alpha, bits).white
    return own if alpha.dtype.kind == "f" else max(own, colours.white)


def _guess(pieces: Iterable[NDArray[Any]], dtype: np.dtype[Any]) -> Scale:
    """Floats, signed and wide integers state no range: take the usual one that holds them."""
    low = high = 0.0
    for piece in pieces:
        finite = piece[np.isfinite(piece)]
        low, high = min(low, float(finite.min(initial=0))), max(high, float(finite.max(initial=0)))
    if low >= 0 and high <= (usual := 1 if dtype.kind == "f" else 255):
        return Scale(0, usual)
    if dtype.kind == "f":
        ranges, slack = [(0.0, 1.0), (0.0, 255.0)], _OVERSHOOT
    else:
        least, most = float(np.iinfo(dtype).min), float(np.iinfo(dtype).max)
        ranges, slack = [(0, min(most, 65535))], 0
        ranges += [(start, most) for start in (0, least) if high - low > (most - start) / 2]
    fitting = ((a, b) for a, b in ranges if a - slack <= low and high <= b + slack)
    black, white = next(fitting, (low, high))
    notice = f"samples run from {low:g} to {high:g}; took {black:g} as black and {white:g} as white"
    return Scale(black, white, (notice,))
