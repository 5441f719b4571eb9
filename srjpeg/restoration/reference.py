"""Each function of the compiled kernel in plain numpy, without its first argument.

Tests compare the two. Every function writes its result into its last argument.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

_COSINES = np.cos(np.outer(np.arange(8), np.arange(8) + 0.5) * np.pi / 8) / 2
_COSINES[0] = 8**-0.5
DCT = np.rint(2**14 * _COSINES).astype(np.int64)

_UPPER_HALF = np.array(
    [
        [8192, 11363, 10703, 9633, 8192, 6437, 4433, 2260],
        [8192, 9633, 4433, -2259, -8192, -11362, -10704, -6436],
        [8192, 6437, -4433, -11362, -8192, 2261, 10704, 9633],
        [8192, 2260, -10703, -6436, 8192, 9633, -4433, -11363],
    ]
)
LIBJPEG = np.concatenate([_UPPER_HALF, _UPPER_HALF[::-1] * (-1) ** np.arange(8)])
"""libjpeg's accurate inverse DCT as a matrix."""


def inverse_dct(levels: Array, steps: Array, plane: Array) -> None:
    spectra = (levels.astype(np.int64) * steps).clip(-2047, 2047).reshape(len(levels), -1, 8, 8)
    halfway = _saturate(_shift(LIBJPEG @ spectra, 11))
    plane[:] = _raster(_saturate(halfway @ LIBJPEG.T >> 14))


def describe(planes: Array, curves: Array, facts: Array, features: Array) -> None:
    for index, (plane, curve) in enumerate(zip(planes.astype(np.int64), curves, strict=True)):
        a, b, c, d = plane[::2, ::2], plane[::2, 1::2], plane[1::2, ::2], plane[1::2, 1::2]
        total = a + b + c + d
        beyond = np.pad(total, (0, 1), "edge")
        differences = {
            8 * index: _shift(a - b + c - d, 1),
            8 * index + 2: _shift(a + b - c - d, 1),
            8 * index + 4: _shift(beyond[:-1, 1:] - total, 2),
            8 * index + 6: _shift(beyond[1:, :-1] - total, 2),
        }
        if index == 0:
            differences[24] = _shift(a - b - c + d, 1)
            features[..., 26] = ((total >> 9) + 16).clip(0, 32)
        for at, difference in differences.items():
            size = curve[np.minimum(abs(difference), len(curve) - 1)]
            features[..., at] = size * (difference >= 0)
            features[..., at + 1] = size * (difference < 0)
    features[..., 27:] = facts.repeat(4, 0).repeat(4, 1)
    for phase in range(3):
        features[:, phase::4, 30] = features[phase::4, :, 31] = 0


def convolve(
    source: Array, weights: Array, scales: Array, biases: Array, addend: Array | None, target: Array
) -> None:
    fours = source.reshape(*source.shape[:2], -1, 2, 2).astype(np.int32)
    matrices = weights.swapaxes(0, 1).reshape(fours.shape[2], -1, 2, 2)
    sums = np.zeros((2, *target.shape), np.int32)
    for index, matrix in enumerate(matrices):
        for half in range(2):
            sums[half] = _saturate(sums[half] + fours[:, :, index, half] @ matrix[:, half].T)
    values = (sums.sum(0) * scales + biases) >> 16
    target[:] = (values if addend is None else values + addend).clip(0, 255)


def correct(outputs: Array, levels: Array, rules: Array, unit: int, plane: Array) -> None:
    cells = outputs.astype(np.int64).reshape(len(levels), 4, -1, 4, 2, 2)
    blocks = cells.transpose(0, 2, 1, 4, 3, 5).reshape(levels.shape)
    spectra = _transform(DCT, 16 * (blocks - 128))
    gain, offset, limit = (rule[abs(levels.clip(-2, 2)), np.arange(64)] for rule in rules)
    spectra = (_shift(spectra * gain, 12) + offset * np.sign(levels)).clip(-limit, limit)
    change = _saturate(_shift(_transform(DCT.T, spectra) * unit, 10))
    plane[:] = _saturate(plane + _raster(change))


def to_rgb(planes: Array, rgb: Array) -> None:
    luma, blue, red = planes.astype(np.int64).clip(-4096, 4096)
    chroma = np.stack([91881 * red, -22554 * blue - 46802 * red, 116130 * blue], 2)
    rgb[:] = (_shift(65536 * luma[..., None] + chroma, 20) + 128).clip(0, 255)


def _transform(matrix: Array, blocks: Array) -> Array:
    halfway = _saturate(_shift(matrix @ blocks.reshape(*blocks.shape[:2], 8, 8), 14))
    return _saturate(_shift(halfway @ matrix.T, 14)).reshape(blocks.shape)


def _raster(blocks: Array) -> Array:
    rows, columns = blocks.shape[:2]
    return blocks.reshape(rows, columns, 8, 8).swapaxes(1, 2).reshape(8 * rows, 8 * columns)


def _shift(values: Array, bits: int) -> Array:
    """Divide by a power of two, rounding halves up."""
    return np.asarray((values + (1 << bits - 1)) >> bits)


def _saturate(values: Array) -> Array:
    return values.clip(-32768, 32767)
