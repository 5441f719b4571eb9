"""One tile <-> its bytes: a checksum of its coefficients, its magnitudes, then its signs."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from srjpeg.base.coefficients import Blocks
from srjpeg.base.options import BEST_MODEL, DEFAULT_MODEL, Coding
from srjpeg.base.threads import Progress, portion
from srjpeg.errors import DamagedError
from srjpeg.formats import checksums
from srjpeg.formats.tiling import Streams, Tile
from srjpeg.formats.v1 import magnitudes
from srjpeg.formats.v1.entropy import decisions
from srjpeg.formats.v1.entropy.golomb import split_prefixed, with_length
from srjpeg.formats.v1.model import engine
from srjpeg.formats.v1.model.file import load
from srjpeg.formats.v1.model.planes import ContextPlanes
from srjpeg.formats.v1.signs import learned, method, raw, solved

MODELS = (DEFAULT_MODEL, BEST_MODEL)


class SignMethod(NamedTuple):
    writer: Callable[[Coding, Tile], method.Writer]
    reader: Callable[[Coding, Tile, memoryview], method.Reader]


SIGN_METHODS: dict[str | None, SignMethod] = {
    "learned": SignMethod(
        lambda coding, _: learned.LearnedWriter(load(coding.model)),
        lambda coding, tile, data: learned.LearnedReader(data, load(coding.model), _blocks(tile)),
    ),
    "fienup": SignMethod(
        lambda coding, tile: solved.SolvedWriter(solved.Solver(coding, tile.jobs)),
        lambda coding, tile, data: solved.SolvedReader(data, solved.Solver(coding, tile.jobs)),
    ),
    "raw": SignMethod(lambda *_: raw.RawWriter(), lambda _, __, data: raw.RawReader(data)),
}


@dataclass(frozen=True)
class TileCoder:
    coding: Coding

    def encode(self, tile: Tile, progress: Progress) -> Streams:
        model, magnitude_stream = load(self.coding.model), decisions.Writer()
        signs = SIGN_METHODS[self.coding.signs].writer(self.coding, tile)
        for blocks, context, share in _components(tile, progress):
            context.load(blocks)
            magnitudes.code(context, model, magnitude_stream)
            signs.write(context, blocks, share)
        return (_checksum(tile) + with_length(magnitude_stream.finish()) + signs.finish(),)

    def decode(self, streams: Streams, tile: Tile, progress: Progress) -> None:
        model, data = load(self.coding.model), memoryview(streams[0])
        magnitude_data, sign_data = split_prefixed(data[checksums.BYTES :])
        most_decisions = 65 * _blocks(tile) * engine.MAX_DECISIONS
        magnitude_stream = decisions.Reader(magnitude_data, most_decisions)
        signs = SIGN_METHODS[self.coding.signs].reader(self.coding, tile, sign_data)
        for blocks, context, share in _components(tile, progress):
            magnitudes.code(context, model, magnitude_stream)
            signs.read(context, blocks, share)
        if _checksum(tile) != data[: checksums.BYTES]:
            raise DamagedError("damaged: a tile decodes to the wrong coefficients")


def _components(tile: Tile, progress: Progress) -> Iterator[tuple[Blocks, ContextPlanes, Progress]]:
    """Each component, with its portion of the tile's progress."""
    done, total = 0, 64 * _blocks(tile)
    for blocks, context in magnitudes.with_contexts(tile.planes, tile.components):
        yield blocks, context, portion(progress, done / total, (done + blocks.size) / total)
        done += blocks.size
        progress(done / total)


def _blocks(tile: Tile) -> int:
    return sum(blocks.size for blocks in tile.planes) // 64


def _checksum(tile: Tile) -> bytes:
    return checksums.of(*(blocks.astype("<i2", copy=False).data for blocks in tile.planes))
