"""One component of a tile, laid out so that a feature of many blocks is one contiguous load."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from srjpeg.base.coefficients import Blocks

MARGIN = 2
BATCH = 64  # the longest batch of blocks
REMAINING = 64  # the plane of `values` that holds each block's non-zeros still to come
POSITIONS = sorted(range(1, 64), key=lambda k: (k // 8 + k % 8, k))  # in the order they are coded


class Plane(IntEnum):
    """What features can read: one 16-bit cell per block. The last four are banks of 64."""

    ZERO = 0
    INSIDE = 1
    DX = 2
    DY = 3
    RESIDUAL = 4
    WEST = 5
    NORTH = 6
    COUNT = 7
    REMAINING = 8
    SLACK = 9
    TOTAL = 10
    RECENT = 11
    AGREEMENT = 12  # one per reference, as are the next four
    REF_DX = 14
    REF_DY = 16
    REF_RESIDUAL = 18
    REF_ACTIVITY = 20
    MAGNITUDE = 24
    SIGNED = 88
    REF = 152
    SECOND_REF = 216


class Constant(IntEnum):
    """Inputs that depend only on position and column parity, and so fold into the biases."""

    STEP = 0
    REF_STEP = 1
    SECOND_REF_STEP = 2
    REF_BLOCKS = 3
    SECOND_REF_BLOCKS = 4
    PARITY = 5


CONSTANTS = len(Constant)


def log_of(x: NDArray[np.generic] | float) -> NDArray[np.int32]:
    """128 log2(1 + |x|), straight between powers of two: the top bits of an IEEE float."""
    shifted = np.asarray(np.abs(np.asarray(x, np.float32)) + np.float32(1))
    return (shifted.view(np.int32) - 0x3F800000) >> 16


class ContextPlanes:
    """The coefficients (`values`), and the planes that features read.

    A row of a plane is two halves, for the even and the odd block columns. All around lies a
    margin of zeros.
    """

    def __init__(
        self, rows: int, columns: int, steps: tuple[int, ...], has_reference: bool
    ) -> None:
        self.rows, self.columns, self.has_reference = rows, columns, has_reference
        self.stride = (columns + 1) // 2 + MARGIN
        cells = 2 * (rows + 2 * MARGIN) * self.stride + BATCH
        # A plane is an odd number of cache lines long, so that planes don't evict each other.
        self.cells = (-(-cells // 32) | 1) * 32
        self.steps = np.maximum(np.array(steps, np.int32), 1)
        self.values = np.zeros((REMAINING + 1, self.cells), np.int16)
        self.planes = np.zeros((Plane.REF + 128 * has_reference, self.cells), np.int16)
        self.constants = np.zeros((CONSTANTS, 64), np.int32)
        self.constants[Constant.STEP] = log_of(self.steps)
        self.write(Plane.INSIDE, np.full((rows, columns), 128))

    @property
    def grid(self) -> tuple[int, int, int, int]:
        return self.rows, self.columns, self.stride, self.cells

    def load(self, blocks: Blocks) -> None:
        """Take the coefficients that are to be encoded."""
        for parity, cells in enumerate(self._halves(self.values[:64])):
            for y in range(0, self.rows, 4):  # strips that stay in cache
                cells[:, y : y + 4] = blocks[y : y + 4, parity::2].transpose(2, 0, 1)
        np.sum(self.values[1:64] != 0, axis=0, dtype=np.uint8, out=self.values[REMAINING])

    def store(self, blocks: Blocks) -> None:
        """The mirror of `load`."""
        for parity, cells in enumerate(self._halves(self.values[:64])):
            for y in range(0, self.rows, 4):
                blocks[y : y + 4, parity::2] = cells[:, y : y + 4].transpose(1, 2, 0)

    def write(self, plane: int, picture: NDArray[np.integer]) -> None:
        """Fill a plane from a (rows, columns) array, keeping the low 16 bits."""
        for parity, cells in enumerate(self._halves(self.planes[plane : plane + 1])):
            cells[0] = picture[:, parity::2].astype(np.int16)

    def _halves(self, planes: NDArray[np.int16]) -> list[NDArray[np.int16]]:
        """Views of the cells of the even and the odd columns, each (planes, rows, columns)."""
        first, last = 2 * MARGIN * self.stride, 2 * (MARGIN + self.rows) * self.stride
        inner = planes[:, first:last].reshape(len(planes), self.rows, 2, self.stride)
        return [inner[:, :, p, 1 : 1 + (self.columns + 1 - p) // 2] for p in (0, 1)]
