"""Arithmetic on arrays of 16-bit integers, which wraps around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from srjpeg.formats.v2.engine.context import log as log

V = NDArray[Any]
W, E, N, S = -1, 1, -1j, 1j
"""Steps from a block to its neighbours. They add up: N + 2 * W is one up and two to the left."""


def mean(*values: V) -> V:
    """Of two values or four, rounded down."""
    return np.asarray(sum(values) >> len(values) // 2)


def half_log(a: V) -> V:
    return log(a) >> 1


def signed_log(a: V) -> V:
    return np.asarray(log(a) * np.sign(a))


def sign_of(a: V) -> V:
    return np.where(a < 0, -1, 1).astype(np.int16)


def vote(*values: V) -> V:
    """The product of the signs, as strong as the weakest value."""
    return np.asarray(np.abs(values).min(0) * np.sign(values).prod(0), np.int16)


def scaled(a: V, fraction: V | int) -> V:
    """Times a fraction of 2^15, rounded."""
    return np.asarray((a.astype(np.int32) * fraction + 0x4000) >> 15).astype(np.int16)


def signed(predicted: V, *values: V) -> list[V]:
    """Inputs that are relative to the predicted sign."""
    return [value * predicted + 64 for value in values]


def differences(predicted: V, *values: V) -> list[V]:
    return signed(predicted, *(signed_log(value) >> 1 for value in values))
