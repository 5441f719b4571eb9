"""The value in which everything meets: quantised DCT coefficients and their layout."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Blocks = NDArray[np.int16]
"""(block rows, block columns, 64), row-major within a block; DC is a value, not a difference."""

ZIGZAG = tuple(
    sorted(range(64), key=lambda i: (i // 8 + i % 8, i // 8 if (i // 8 + i % 8) % 2 else i % 8))
)
"""ZIGZAG[k] is the row-major index of the k-th coefficient in JPEG's scan order."""


@dataclass(frozen=True)
class Component:
    """Sampling factors, 1 to 4 each, and 64 row-major quantiser steps, 0 to 65,535 each."""

    horizontal: int
    vertical: int
    steps: tuple[int, ...]


@dataclass(frozen=True)
class Layout:
    """All about a picture but its coefficients. A lone component has sampling factors of 1."""

    width: int
    height: int
    components: tuple[Component, ...]

    @property
    def mcu_rows(self) -> int:
        return -(-self.height // (8 * max(c.vertical for c in self.components)))

    @property
    def mcu_columns(self) -> int:
        return -(-self.width // (8 * max(c.horizontal for c in self.components)))

    def shape(self, component: Component) -> tuple[int, int, int]:
        """The shape of a component's blocks, padded to whole MCUs."""
        return self.mcu_rows * component.vertical, self.mcu_columns * component.horizontal, 64


@dataclass(frozen=True, eq=False)
class Coefficients:
    """A picture: one C-contiguous plane of blocks per component. Any int16 is a valid value."""

    layout: Layout
    planes: tuple[Blocks, ...]

    @classmethod
    def zeros(cls, layout: Layout) -> "Coefficients":
        return cls(layout, tuple(np.zeros(layout.shape(c), np.int16) for c in layout.components))


def signed_cells(blocks: Blocks) -> NDArray[np.bool_]:
    """Where the non-zero AC coefficients are."""
    cells: NDArray[np.bool_] = blocks != 0
    cells[..., 0] = False
    return cells
