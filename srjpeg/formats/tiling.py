"""Pictures <-> independent tiles of MCU rows. All the pictures of a file share the threads."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

import numpy as np

from srjpeg.base import threads
from srjpeg.base.bytestream import Buffer
from srjpeg.base.coefficients import Coefficients, Layout
from srjpeg.base.options import Coding, Resources
from srjpeg.base.threads import Chore, Progress, Result
from srjpeg.errors import DamagedError
from srjpeg.formats.v1 import tile_coder
from srjpeg.formats.v1.signs.method import Signs

TILE_BLOCKS = 1 << 16
NOT_VERIFIED = "verification failed: the result does not decode to the input"
NewTask = Callable[[Progress], tile_coder.Task]


@dataclass(frozen=True)
class CodedPicture:
    layout: Layout
    tiles: Sequence[Buffer]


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
    pictures: Sequence[Coefficients], coding: Coding, resources: Resources, *, verify: bool
) -> list[CodedPicture]:
    """Code each tile. With `verify`, the thread that coded a tile decodes and compares it."""
    code = _encode_and_verify if verify else tile_coder.encode
    coded = iter(_encode_each(code, pictures, coding, resources))
    return [CodedPicture(p.layout, list(islice(coded, count(p.layout)))) for p in pictures]


def decode(
    coded: Sequence[CodedPicture], coding: Coding, resources: Resources
) -> list[Coefficients]:
    """The mirror of `encode`."""

    def fill(data: Buffer, part: tile_coder.Tile, new_task: NewTask, progress: Progress) -> None:
        tile_coder.decode(memoryview(data), part, new_task(progress))

    pictures = [Coefficients.zeros(picture.layout) for picture in coded]
    streams = (data for picture in coded for data in picture.tiles)
    chores = [
        Chore(partial(fill, data, part, new_task), 1 + len(data))
        for data, (part, new_task) in zip(streams, _cut(pictures, coding, resources), strict=True)
    ]
    threads.run_all(chores, resources)
    return pictures


def sign_report(picture: Coefficients, coding: Coding, resources: Resources) -> SignReport:
    """What the signs cost in a file, and what retrieval made of them."""

    def report(part: tile_coder.Tile, task: tile_coder.Task) -> tuple[int, list[Signs]]:
        _, signs = tile_coder.write(part, task)
        return len(signs.finish()), signs.retrieved(part)

    sizes, parts = zip(*_encode_each(report, [picture], coding, resources), strict=True)
    return SignReport(sum(sizes), tuple(map(np.concatenate, zip(*parts, strict=True))))


def _encode_each(
    code: Callable[[tile_coder.Tile, tile_coder.Task], Result],
    pictures: Sequence[Coefficients],
    coding: Coding,
    resources: Resources,
) -> list[Result]:
    def run(part: tile_coder.Tile, new_task: NewTask, progress: Progress) -> Result:
        return code(part, new_task(progress))

    chores = [
        Chore(partial(run, part, new_task), _cost_to_encode(part))
        for part, new_task in _cut(pictures, coding, resources)
    ]
    return threads.run_all(chores, resources)


def _cut(
    pictures: Sequence[Coefficients], coding: Coding, resources: Resources
) -> Iterator[tuple[tile_coder.Tile, NewTask]]:
    for picture in pictures:
        layout, tiles = picture.layout, count(picture.layout)
        # The solver has threads of its own, for the cores that the main picture leaves idle.
        jobs = max(resources.jobs // tiles, 1) if picture is pictures[0] else 1
        for index in range(tiles):
            top, bottom = (layout.mcu_rows * i // tiles for i in (index, index + 1))
            planes = zip(layout.components, picture.planes, strict=True)
            part = [plane[top * c.vertical : bottom * c.vertical] for c, plane in planes]
            yield part, partial(tile_coder.Task, layout.components, coding, jobs)


def _cost_to_encode(part: tile_coder.Tile) -> int:
    """Time goes with the non-zeros, of which every eighth row of blocks tells enough."""
    return 1 + sum(int(np.count_nonzero(blocks[::8])) for blocks in part)


def _encode_and_verify(original: tile_coder.Tile, task: tile_coder.Task) -> bytes:
    data = tile_coder.encode(
        original, replace(task, progress=lambda share: task.progress(share / 2))
    )
    checking = replace(task, progress=lambda share: task.progress((1 + share) / 2))
    decoded = [np.empty_like(blocks) for blocks in original]
    try:
        tile_coder.decode(memoryview(data), decoded, checking)
        same = all(map(np.array_equal, original, decoded))
    except DamagedError:
        same = False
    if not same:
        raise DamagedError(NOT_VERIFIED)
    return data
