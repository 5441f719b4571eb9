"""One tile <-> its bytes: a checksum of its coefficients, its magnitudes, then its signs."""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from srjpeg.base.coefficients import Blocks, Component
from srjpeg.base.options import Coding
from srjpeg.errors import DamagedError
from srjpeg.formats.v1 import magnitudes
from srjpeg.formats.v1.entropy import decisions
from srjpeg.formats.v1.entropy.numbers import split_prefixed, with_length
from srjpeg.formats.v1.model import engine
from srjpeg.formats.v1.model.file import load
from srjpeg.formats.v1.signs import learned, method, raw, solved

Tile = Sequence[Blocks]  # the same MCU rows of each component


@dataclass(frozen=True)
class Task:
    components: Sequence[Component]
    coding: Coding
    jobs: int
    progress: Callable[[float], None]  # the share of the tile; it may raise, to stop the work


def encode(tile: Tile, task: Task) -> bytes:
    magnitude_stream, signs = write(tile, task)
    return _checksum(tile) + with_length(magnitude_stream.finish()) + signs.finish()


def write(tile: Tile, task: Task) -> tuple[decisions.Writer, method.Writer]:
    model, meter = load(task.coding.model), _Meter(tile, task)
    magnitude_stream, signs = decisions.Writer(), _sign_writer(task, meter)
    for blocks, sheet in magnitudes.sheets(tile, task.components):
        sheet.load(blocks)
        magnitudes.code(sheet, model, magnitude_stream)
        signs.write(sheet, blocks)
        meter.next_component()
    return magnitude_stream, signs


def decode(data: memoryview, tile: Tile, task: Task) -> None:
    """The mirror of `encode`: fills the tile."""
    model, meter = load(task.coding.model), _Meter(tile, task)
    block_count = sum(blocks.size for blocks in tile) // 64
    magnitude_data, sign_data = split_prefixed(data[4:])
    magnitude_stream = decisions.Reader(magnitude_data, 65 * block_count * engine.MAX_DECISIONS)
    signs = _sign_reader(sign_data, block_count, task, meter)
    for blocks, sheet in magnitudes.sheets(tile, task.components):
        magnitudes.code(sheet, model, magnitude_stream)
        signs.read(sheet, blocks)
        meter.next_component()
    if _checksum(tile) != data[:4]:
        raise DamagedError("damaged: a tile decodes to the wrong coefficients")


class _Meter:
    """Turns progress through a component into progress through the tile."""

    def __init__(self, tile: Tile, task: Task) -> None:
        self._sizes, self._index, self._report = [blocks.size for blocks in tile], 0, task.progress

    def __call__(self, share: float) -> None:
        done = sum(self._sizes[: self._index]) + share * self._sizes[self._index]
        self._report(done / sum(self._sizes))

    def next_component(self) -> None:
        self(1)
        self._index += 1


def _sign_writer(task: Task, meter: _Meter) -> method.Writer:
    if task.coding.signs == "learned":
        return learned.LearnedWriter(load(task.coding.model))
    if task.coding.signs == "fienup":
        return solved.SolvedWriter(solved.Solver(task.coding, task.jobs, meter))
    return raw.RawWriter()


def _sign_reader(data: memoryview, block_count: int, task: Task, meter: _Meter) -> method.Reader:
    if task.coding.signs == "learned":
        return learned.LearnedReader(data, load(task.coding.model), block_count)
    if task.coding.signs == "fienup":
        return solved.SolvedReader(data, solved.Solver(task.coding, task.jobs, meter))
    return raw.RawReader(data)


def _checksum(tile: Tile) -> bytes:
    crc = 0
    for blocks in tile:
        crc = zlib.crc32(blocks.astype("<i2", copy=False).data, crc)
    return crc.to_bytes(4, "little")
