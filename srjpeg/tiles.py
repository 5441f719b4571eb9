"""Coefficients <-> independent tiles of MCU rows, on as many threads as asked."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from srjpeg import tile
from srjpeg.coefficients import Coefficients, Layout
from srjpeg.errors import DamagedError
from srjpeg.options import Coding, Resources
from srjpeg.signs.method import Signs

TILE_BLOCKS = 1 << 16
Result = TypeVar("Result")


@dataclass(frozen=True)
class SignReport:
    coded_bytes: int
    negative: tuple[Signs, ...]  # per component, as retrieved and not yet corrected


def count(layout: Layout) -> int:
    """How many tiles a picture has. Its layout alone decides, never the number of threads."""
    per_mcu = sum(c.horizontal * c.vertical for c in layout.components)
    blocks = layout.mcu_rows * layout.mcu_columns * per_mcu
    if blocks <= TILE_BLOCKS // 2:
        return 1
    # An even number, so that the last tile doesn't leave one of two cores idle.
    return min(layout.mcu_rows, 2 * -(-blocks // (2 * TILE_BLOCKS)))


def encode(
    picture: Coefficients, coding: Coding, resources: Resources, *, verify: bool
) -> list[bytes]:
    """Code each tile. With `verify`, the thread that coded a tile decodes and compares it."""

    def plain(index: int, task: tile.Task) -> bytes:
        return tile.encode(_cut(picture, index), task)

    def verified(index: int, task: tile.Task) -> bytes:
        data = plain(index, replace(task, progress=lambda share: task.progress(share / 2)))
        checking = replace(task, progress=lambda share: task.progress((1 + share) / 2))
        _verify(data, _cut(picture, index), checking)
        return data

    return _each_tile(verified if verify else plain, picture.layout, coding, resources)


def decode(
    layout: Layout, tiles: Sequence[bytes | memoryview], coding: Coding, resources: Resources
) -> Coefficients:
    """The mirror of `encode`."""
    picture = Coefficients.zeros(layout)

    def fill(index: int, task: tile.Task) -> None:
        tile.decode(memoryview(tiles[index]), _cut(picture, index), task)

    _each_tile(fill, layout, coding, resources)
    return picture


def sign_report(picture: Coefficients, coding: Coding, resources: Resources) -> SignReport:
    """What the signs cost in a file, and what retrieval made of them."""

    def report(index: int, task: tile.Task) -> tuple[int, list[Signs]]:
        _, signs = tile.write(_cut(picture, index), task)
        return len(signs.finish()), signs.retrieved(_cut(picture, index))

    sizes, parts = zip(*_each_tile(report, picture.layout, coding, resources), strict=True)
    return SignReport(sum(sizes), tuple(map(np.concatenate, zip(*parts, strict=True))))


def _cut(picture: Coefficients, index: int) -> tile.Tile:
    layout = picture.layout
    top, bottom = (layout.mcu_rows * i // count(layout) for i in (index, index + 1))
    return [
        plane[top * c.vertical : bottom * c.vertical]
        for c, plane in zip(layout.components, picture.planes, strict=True)
    ]


def _verify(data: bytes, original: tile.Tile, task: tile.Task) -> None:
    decoded = [np.empty_like(blocks) for blocks in original]
    try:
        tile.decode(memoryview(data), decoded, task)
        same = all(map(np.array_equal, original, decoded))
    except DamagedError:
        same = False
    if not same:
        raise DamagedError("verification failed: the result does not decode to the input")


class _Stopped(Exception):
    """Ends a thread's tile early, because another tile failed or the user interrupted."""


def _each_tile(
    work: Callable[[int, tile.Task], Result], layout: Layout, coding: Coding, resources: Resources
) -> list[Result]:
    tiles = count(layout)
    shares, stop = [0.0] * tiles, threading.Event()

    def run(index: int) -> Result:
        def progress(share: float) -> None:
            if stop.is_set():
                raise _Stopped
            shares[index] = share
            if resources.progress:
                resources.progress(sum(shares) / tiles)

        spare_jobs = max(resources.jobs // tiles, 1)
        return work(index, tile.Task(layout.components, coding, spare_jobs, progress))

    if min(tiles, resources.jobs) == 1:
        return [run(index) for index in range(tiles)]

    from concurrent.futures import ThreadPoolExecutor  # slow to import, and small files skip it

    pool = ThreadPoolExecutor(min(tiles, resources.jobs))
    try:
        return list(pool.map(run, range(tiles)))
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)
