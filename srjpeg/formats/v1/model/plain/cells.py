"""A component's planes, addressed by block, and the curves that fill them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from srjpeg.formats.v1.model.planes import MARGIN, ContextPlanes, log_of

Ints = NDArray[np.int64]


def at(context: ContextPlanes, y: Ints, x: Ints) -> Ints:
    """Indexes a plane at blocks (y, x), which may lie in the margin."""
    return (2 * (y + MARGIN) + x % 2) * context.stride + (x + MARGIN) // 2


def wrap(values: NDArray[Any], kind: type[np.integer] = np.int16) -> Ints:
    return values.astype(kind).astype(np.int64)


def signed_log_of(x: NDArray[Any]) -> Ints:
    return np.where(x < 0, -log_of(x), log_of(x)).astype(np.int64)
