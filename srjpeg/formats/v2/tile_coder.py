"""One tile <-> its two streams: the DC of all components, and their AC."""

from dataclasses import dataclass

from srjpeg.base.options import Coding
from srjpeg.base.threads import Progress
from srjpeg.formats.tiling import Streams, Tile
from srjpeg.formats.v2 import engine

MODELS = engine.MODELS


@dataclass(frozen=True)
class TileCoder:
    coding: Coding

    def encode(self, tile: Tile, progress: Progress) -> Streams:
        arguments = tile.planes, tile.components, self.coding.model
        streams = engine.encode_dc(*arguments), engine.encode_ac(*arguments)
        progress(1)
        return streams

    def decode(self, streams: Streams, tile: Tile, progress: Progress) -> None:
        """The first stream alone gives the DC, for which blocks of one coefficient will do."""
        for decode, stream in zip((engine.decode_dc, engine.decode_ac), streams, strict=False):
            decode(stream, tile.planes, tile.components, self.coding.model)
        progress(1)
