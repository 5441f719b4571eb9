"""An error in chroma changes brightness too, so an error in luma can make up for part of it."""

import numpy as np

from srjpeg.tuning.arrays import Floats

SQUARED_ERROR = np.array([1, 1.086, 0.825], np.float32)
"""What an error in Y, Cb and Cr adds to the mean squared error of R, G and B."""

_SQUARED_CROSS = 0.476, 0.229  # likewise for half of Y times Cb, and of Y times Cr
_TRUST = 0.8  # in a block's mean colour


def couplings(
    spectra: list[Floats], luma_importance: Floats, squared_weight: float
) -> list[Floats]:
    """For Cb and Cr, half the weight of the product of its error and luma's."""
    y, cb, cr = (plane[..., :1] / 8 for plane in spectra)
    primaries = y + 1.402 * cr, y - 0.344 * cb - 0.714 * cr, y + 1.772 * cb
    lifted = (np.clip(primary, -128, 127) + 148 for primary in primaries)
    # How fast each primary raises the luminance: its share, times the slope of sRGB's curve.
    red, green, blue = (
        share * value * np.sqrt(np.sqrt(value))
        for share, value in zip((0.265, 0.657, 0.078), lifted, strict=True)
    )
    slopes = 1.772 * blue - 0.344 * green, 1.402 * red - 0.714 * green
    perceived, unit = luma_importance - squared_weight, _TRUST / (red + green + blue)
    return [
        perceived * (slope * unit) + squared_weight * cross
        for slope, cross in zip(slopes, _SQUARED_CROSS, strict=True)
    ]
