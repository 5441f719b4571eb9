"""Pictures <-> independent tiles of MCU rows, coded on threads by any format's tile coder."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice, pairwise
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from srjpeg.base import threads
from srjpeg.base.bytestream import Buffer
from srjpeg.base.coefficients import Blocks, Coefficients, Component, Layout
from srjpeg.base.options import Resources
from srjpeg.base.threads import Job, Progress
from srjpeg.errors import DamagedError, VerificationError

TILE_BLOCKS = 1 << 16

Streams = Sequence[Buffer]
"""A coded tile: one stream in format 1, and two, DC and AC, in format 2."""


@dataclass(frozen=True)
class Tile:
    planes: Sequence[Blocks]
    """The same MCU rows of each component, as views into the picture."""
    components: Sequence[Component]
    jobs: int = 1
    """How many threads the tile's coder may use."""


@dataclass(frozen=True)
class CodedPicture:
    layout: Layout
    tiles: Sequence[Streams]


class Coder(Protocol):
    def encode(self, tile: Tile, progress: Progress) -> Streams: ...

    def decode(self, streams: Streams, tile: Tile, progress: Progress) -> None:
        """Fill the tile's planes, which hold zeros."""


def rows_of_tiles(layout: Layout) -> list[range]:
    """Each tile's MCU rows. The layout alone decides, never the number of threads."""
    per_mcu = sum(c.horizontal * c.vertical for c in layout.components)
    blocks = layout.mcu_rows * layout.mcu_columns * per_mcu
    count = 1
    if blocks > TILE_BLOCKS // 2:
        # An even number, so that the last tile doesn't leave one of two cores idle.
        count = min(layout.mcu_rows, 2 * -(-blocks // (2 * TILE_BLOCKS)))
    edges = (layout.mcu_rows * index // count for index in range(count + 1))
    return [range(top, bottom) for top, bottom in pairwise(edges)]


def cut(picture: Coefficients, jobs: int = 1) -> list[Tile]:
    """A picture's tiles. With more `jobs` than tiles, each tile gets a share of them."""
    components, all_rows = picture.layout.components, rows_of_tiles(picture.layout)
    tiles = []
    for rows in all_rows:
        pairs = zip(components, picture.planes, strict=True)
        planes = [plane[rows.start * c.vertical : rows.stop * c.vertical] for c, plane in pairs]
        tiles.append(Tile(planes, components, max(jobs // len(all_rows), 1)))
    return tiles


def encode(
    pictures: Sequence[Coefficients], coder: Coder, resources: Resources, *, verify: bool
) -> list[CodedPicture]:
    """Code each tile. With `verify`, the thread that coded a tile decodes and compares it."""
    code = partial(_encode_and_verify, coder) if verify else coder.encode
    jobs = [Job(partial(code, tile), _cost_to_encode(tile)) for tile in _tiles(pictures, resources)]
    coded = iter(threads.run_all(jobs, resources))
    return [
        CodedPicture(picture.layout, list(islice(coded, len(rows_of_tiles(picture.layout)))))
        for picture in pictures
    ]


def decode(coded: Sequence[CodedPicture], coder: Coder, resources: Resources) -> list[Coefficients]:
    """The inverse of `encode`."""
    pictures = [Coefficients.zeros(picture.layout) for picture in coded]
    all_streams = (streams for picture in coded for streams in picture.tiles)
    jobs = [
        Job(partial(coder.decode, streams, tile), 1 + sum(map(len, streams)))
        for streams, tile in zip(all_streams, _tiles(pictures, resources), strict=True)
    ]
    threads.run_all(jobs, resources)
    return pictures


def decode_dc(coded: CodedPicture, coder: Coder, resources: Resources) -> list[NDArray[np.int16]]:
    """Each component's DC, from the first stream of each tile of format 2."""
    layout = coded.layout

    def decode_tile(streams: Streams, rows: range, progress: Progress) -> list[NDArray[np.int16]]:
        shapes = ((len(rows) * c.vertical, layout.shape(c)[1], 1) for c in layout.components)
        tile = Tile([np.zeros(shape, np.int16) for shape in shapes], layout.components)
        coder.decode(streams[:1], tile, progress)
        return [blocks[..., 0] for blocks in tile.planes]

    tiles = zip(coded.tiles, rows_of_tiles(layout), strict=True)
    strips = threads.run_all([Job(partial(decode_tile, *tile), 1) for tile in tiles], resources)
    return [np.concatenate(parts) for parts in zip(*strips, strict=True)]


def _tiles(pictures: Sequence[Coefficients], resources: Resources) -> list[Tile]:
    """All the pictures of a file share the threads. Spare ones go to the first."""
    return [
        tile
        for index, picture in enumerate(pictures)
        for tile in cut(picture, 1 if index else resources.jobs)
    ]


def _cost_to_encode(tile: Tile) -> int:
    """Time goes with the non-zeros, of which every eighth row of blocks tells enough."""
    return 1 + sum(int(np.count_nonzero(blocks[::8])) for blocks in tile.planes)


def _encode_and_verify(coder: Coder, tile: Tile, progress: Progress) -> Streams:
    streams = coder.encode(tile, threads.portion(progress, 0, 0.5))
    decoded = Tile(
        [np.zeros(blocks.shape, np.int16) for blocks in tile.planes], tile.components, tile.jobs
    )
    try:
        coder.decode(streams, decoded, threads.portion(progress, 0.5, 1))
    except DamagedError as error:
        raise VerificationError from error
    if not all(map(np.array_equal, tile.planes, decoded.planes)):
        raise VerificationError
    return streams
