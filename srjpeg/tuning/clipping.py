"""Decoders clip, so pure white may come out brighter and pure black darker at no loss.

That room is used to make blocks cheaper, which matters most for text and drawings.
"""

import numpy as np

from srjpeg.pixels.transform import Samples
from srjpeg.tuning.arrays import Floats, dense

_COSINES = np.cos(np.outer(np.arange(8), np.arange(8) + 0.5) * np.pi / 8) / 2
_COSINES[0] /= np.sqrt(2)
_INVERSE = np.kron(_COSINES, _COSINES).astype(np.float32)
_FORWARD = _INVERSE.T.copy()
_MOST_OVERSHOOT = 96  # far inside what libjpeg's fixed-point transform has room for
_SHRINKAGE = 2, 1.5, 1, 1, 0.7, 0.7  # in steps, for each round
_FEWEST = 8


def overshoot(luma: Floats, samples: Samples, steps: Floats) -> Floats:
    """The luma's spectra, with clipped samples moved outwards to where they cost the least."""
    sides = _clipped_sides(samples)
    counts = np.count_nonzero(sides, axis=-1)
    if counts.max() < _FEWEST:
        return luma
    luma = luma.copy()
    blank = abs(sides.sum(-1)) == 64
    needed = (
        np.ceil((abs(luma[blank, 0]) - 3) / steps[0]) * steps[0]
    )  # 3 is under half a gray level
    luma[blank, 0] = needed * sides[blank, 0]

    mixed = (counts >= _FEWEST) & ~blank
    spectra, side = luma[mixed], sides[mixed].astype(np.float32)
    original = dense(spectra, _INVERSE)
    for shrinkage in _SHRINKAGE:
        limit = shrinkage * steps * (np.arange(64) > 0)
        sparser = dense(spectra - np.clip(spectra, -limit, limit), _INVERSE)
        excess = np.clip((sparser - original) * side, 0, _MOST_OVERSHOOT)
        spectra = dense(original + side * excess, _FORWARD)
    luma[mixed] = spectra
    return luma


def _clipped_sides(samples: Samples) -> np.typing.NDArray[np.int8]:
    """By block, 1 for each white pixel, -1 for each black one, and 0 for the others."""
    red, green, blue = [samples] * 3 if samples.ndim == 2 else np.moveaxis(samples, 2, 0)
    sides = ((red & green & blue) == 255).view(np.int8) - ((red | green | blue) == 0).view(np.int8)
    padded = np.pad(sides, [(0, -length % 8) for length in sides.shape], "edge")
    blocks = padded.reshape(-1, 8, padded.shape[1] // 8, 8).swapaxes(1, 2)
    return blocks.reshape(*blocks.shape[:2], 64)
