"""Levels without their zeros, as they are kept until the image that they came from is freed.

At 4:4:4 a picture's coefficients take six bytes a pixel, and a loaded image four more.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from srjpeg.base.coefficients import Blocks, Coefficients, Layout
from srjpeg.pixels import transform
from srjpeg.tuning.arrays import Floats


@dataclass(frozen=True)
class Part:
    """Some blocks of one component."""

    channel: int
    rows: slice
    columns: slice
    mask: NDArray[np.uint8]
    values: Blocks


def pack(channel: int, row: int, column: int, levels: Floats) -> Part:
    rows, columns = slice(row, row + levels.shape[0]), slice(column, column + levels.shape[1])
    nonzero = levels != 0
    return Part(channel, rows, columns, np.packbits(nonzero, -1), levels[nonzero].astype(np.int16))


def unpack(layout: Layout, parts: list[Part]) -> Coefficients:
    """This empties the list as it goes."""
    picture = Coefficients.zeros(layout)
    while parts:
        part = parts.pop()
        blocks = picture.planes[part.channel][part.rows, part.columns]
        blocks[np.unpackbits(part.mask, -1).view(bool)] = part.values
    transform.fill_padding_blocks(picture.planes[0], layout)
    return picture
