"""The orthonormal block DCT in floating point, for any block size."""

from math import isqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

Floats = NDArray[np.float64]


def forward(pixels: NDArray[Any], size: int) -> Floats:
    """(height, width) in whole blocks -> (block rows, block columns, size²)."""
    rows, columns = pixels.shape[0] // size, pixels.shape[1] // size
    blocks = pixels.reshape(rows, size, columns, size).swapaxes(1, 2)
    spectrum: Floats = fft.dctn(blocks, axes=(2, 3), norm="ortho")
    return spectrum.reshape(rows, columns, size * size)


def inverse(spectrum: NDArray[Any]) -> Floats:
    rows, columns, area = spectrum.shape
    size = isqrt(area)
    blocks: Floats = fft.idctn(
        spectrum.reshape(rows, columns, size, size), axes=(2, 3), norm="ortho"
    )
    return blocks.swapaxes(1, 2).reshape(rows * size, columns * size)


def basis(size: int) -> Floats:
    """basis[k, i] is the weight of sample i in frequency k."""
    matrix: Floats = fft.dct(np.eye(size), axis=0, norm="ortho")
    return matrix
