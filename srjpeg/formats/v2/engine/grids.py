"""Where a pass keeps each block in its context planes, so that a run's blocks lie side by side.

A plane has a cell for each block, and a margin of zeros that stands for the outside of the tile.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Plane = NDArray[np.int16]
MAX_LANES = 32  # a kernel may read this far past a run


class Grid:
    def __init__(self, rows: int, columns: int, pitch: int, origin: int, span: int) -> None:
        self.rows, self.columns, self.pitch, self.origin = rows, columns, pitch, origin
        # An odd number of cache lines, so that planes do not compete for the same ones.
        self.cells = ((2 * origin + span + MAX_LANES) // 64 + 1 | 1) * 64

    def fields(self) -> dict[str, object]:
        return {
            **vars(self),
            "inside": self.plane(np.full((self.rows, self.columns), -1, np.int16)),
        }

    def zeros(self, planes: int = 1) -> Plane:
        return np.zeros((planes, self.cells), np.int16)

    def plane(self, *values: Plane) -> Plane:
        """A plane for each array of a value per block."""
        return self.fill(self.zeros(len(values)), values)

    def fill(self, planes: Plane, values: Sequence[Plane]) -> Plane:
        raise NotImplementedError


class Wavefronts(Grid):
    """For DC and counts: block (y, x) is at `origin + (x + 2y) pitch + y`."""

    def __init__(self, rows: int, columns: int) -> None:
        pitch = min(rows, (columns + 1) // 2) + 4
        super().__init__(rows, columns, pitch, 6 * pitch + 2, (columns + 2 * rows) * pitch + rows)

    def blocks(self, plane: Plane) -> Plane:
        """A view of one plane by rows and columns."""
        strides = (2 * (2 * self.pitch + 1), 2 * self.pitch)
        return np.ndarray((self.rows, self.columns), np.int16, plane, 2 * self.origin, strides)

    def fill(self, planes: Plane, values: Sequence[Plane]) -> Plane:
        for plane, value in zip(planes, values, strict=False):
            self.blocks(plane)[:] = value
        return planes


class SplitRows(Grid):
    """For AC: block (y, x) is at `origin + (2y + x % 2) pitch + x // 2`."""

    def __init__(self, rows: int, columns: int) -> None:
        pitch = (columns + 1) // 2 + 2
        super().__init__(rows, columns, pitch, 4 * pitch + 2, 2 * rows * pitch)

    def fill(self, planes: Plane, values: Sequence[Plane]) -> Plane:
        for plane, value in zip(planes, values, strict=False):
            halves = plane[self.origin :][: 2 * self.rows * self.pitch].reshape(self.rows, 2, -1)
            halves[:, 0, : (self.columns + 1) // 2] = value[:, ::2]
            halves[:, 1, : self.columns // 2] = value[:, 1::2]
        return planes
