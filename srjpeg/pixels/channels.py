"""Arrays of colour and alpha, of any depth -> an 8-bit Pillow image."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from srjpeg.pixels import colour, depth
from srjpeg.pixels.frame import Frame
from srjpeg.pixels.metadata.record import Metadata
from srjpeg.pixels.transform import Samples, windows


@dataclass(frozen=True)
class Channels:
    mode: str
    """L, RGB, CMYK or LAB. Lab's a and b are centred on half of the range."""
    colours: NDArray[Any]
    """(rows, columns, channels)."""
    scale: depth.Scale
    alpha: NDArray[Any] | None = None
    opaque: float = 255
    """The value of full opacity."""
    matte: int | tuple[int, ...] | None = None
    """The 8-bit colour that is already blended in where pixels are transparent."""

    def frame(self, metadata: Metadata) -> Frame:
        """Gray or RGB, with straight alpha if there is any. Other modes spend their profile."""
        height, width, _ = self.colours.shape
        mode = "L" if self.mode == "L" else "RGB"
        managed = colour.through_profile(self.mode, metadata.profile)
        image = Image.new(mode if self.alpha is None else mode + "A", (width, height))
        for left, top, right, bottom in windows(width, height):
            samples, alpha = self._window(np.s_[top:bottom, left:right])
            size, planes = (right - left, bottom - top), samples.transpose(2, 0, 1)
            if self.mode in ("L", "RGB"):
                window = Image.frombytes(self.mode, size, samples.tobytes())
            else:
                window = Image.merge(self.mode, [Image.fromarray(plane) for plane in planes])
                window = managed(window) if managed else window.convert(mode)
            if alpha is not None:
                window.putalpha(Image.fromarray(alpha))
            image.paste(window, (left, top))
        metadata = replace(metadata, profile=b"") if managed else metadata
        deep_alpha = self.alpha is not None and self.alpha.itemsize > 1
        return Frame(image, metadata, self.scale.notices, deep_alpha=deep_alpha)

    def _window(self, where: tuple[slice, slice]) -> tuple[Samples, Samples | None]:
        samples = self.scale.to_8_bits(self.colours[where])
        if self.alpha is None:
            return samples, None
        alpha = depth.Scale(0, self.opaque).to_8_bits(self.alpha[where])
        if self.matte is not None:
            matte = np.array(self.matte, np.float32)
            straight = matte + (samples - matte) * 255 / np.maximum(alpha, 1)[..., None]
            samples = np.rint(straight.clip(0, 255)).astype(np.uint8)
        return samples, alpha


def of_samples(mode: str, samples: NDArray[Any], has_alpha: bool, bits: int = 0) -> Channels:
    """The mode's channels, then alpha. `bits` is for unsigned samples that do not fill a word."""
    count = Image.getmodebands(mode)
    colours = samples[..., :count]
    scale = depth.scale_of_array(colours, bits)
    if not has_alpha:
        return Channels(mode, colours, scale)
    alpha = samples[..., count]
    return Channels(mode, colours, scale, alpha, depth.opaque_value(alpha, scale, bits))
