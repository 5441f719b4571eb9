"""Coefficients <-> independent tiles of MCU rows."""

import zlib
from collections.abc import Sequence

import numpy as np

from srjpeg.coefficients import Blocks, Coefficients, Layout
from srjpeg.errors import DamagedError
from srjpeg.options import Coding, Resources

TILE_BLOCKS = 1 << 15


def count(layout: Layout) -> int:
    """How many tiles a picture has. Its layout alone decides."""
    per_mcu = sum(c.horizontal * c.vertical for c in layout.components)
    blocks = layout.mcu_rows * layout.mcu_columns * per_mcu
    return min(layout.mcu_rows, -(-blocks // TILE_BLOCKS))


def _tile(picture: Coefficients, index: int) -> list[Blocks]:
    layout = picture.layout
    top, bottom = (layout.mcu_rows * i // count(layout) for i in (index, index + 1))
    return [
        plane[top * c.vertical : bottom * c.vertical]
        for c, plane in zip(layout.components, picture.planes, strict=True)
    ]


def encode(
    picture: Coefficients, coding: Coding, resources: Resources, *, verify: bool
) -> list[bytes]:
    """Code each tile, with a checksum of its coefficients."""
    tiles = (_tile(picture, i) for i in range(count(picture.layout)))
    return [zlib.compress(b"".join(plane.tobytes() for plane in tile), 1) for tile in tiles]


def decode(
    layout: Layout, tiles: Sequence[bytes | memoryview], coding: Coding, resources: Resources
) -> Coefficients:
    """The mirror of `encode`."""
    picture = Coefficients.zeros(layout)
    try:
        for index, tile in enumerate(tiles):
            values = np.frombuffer(zlib.decompress(tile), np.int16)
            for plane in _tile(picture, index):
                plane[:] = values[: plane.size].reshape(plane.shape)
                values = values[plane.size :]
    except (zlib.error, ValueError) as error:
        raise DamagedError("damaged: a tile does not decode") from error
    return picture
