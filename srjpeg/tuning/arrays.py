"""Arithmetic that gives the same floats on every machine, as numpy's logarithms and BLAS do not."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from srjpeg.native import simd
from srjpeg.tuning import _kernel

Floats = NDArray[Any]
"""Of single precision, which numpy's annotations lose track of in arithmetic."""

_ONE, _OCTAVE = 127 << 23, 1 << 23  # in the bits of a float


def log2(values: ArrayLike) -> Floats:
    """Exact at powers of two, and straight between them."""
    bits = np.asarray(values, np.float32).view(np.int32)
    return (bits - _ONE).astype(np.float32) / np.float32(_OCTAVE)


def exp2(values: ArrayLike) -> Floats:
    """The inverse of `log2`, up to 20 octaves from 1."""
    bits = np.clip(np.asarray(values, np.float32), -20, 20) * np.float32(_OCTAVE)
    return (bits.astype(np.int32) + _ONE).view(np.float32)


def dense(inputs: Floats, weights: Floats, biases: Floats | None = None) -> Floats:
    """`inputs @ weights + biases`, for weights with a multiple of 32 columns."""
    outputs = np.empty((*inputs.shape[:-1], weights.shape[1]), np.float32)
    if biases is None:
        biases = np.zeros(weights.shape[1], np.float32)
    arrays = (np.ascontiguousarray(array, np.float32) for array in (inputs, weights, biases))
    _kernel.dense(simd.index(), next(arrays), next(arrays), next(arrays), outputs)
    return outputs
