"""Importing this adds a model whose tiles just list their non-zero coefficients.

The engine has a target of its own, and would take nearly all the time of those around it.
"""

import numpy as np

from srjpeg import container
from srjpeg.base.header import Header
from srjpeg.base.threads import Progress
from srjpeg.errors import DamagedError
from srjpeg.formats.tiling import Coder, Streams, Tile

MODEL = 100
_ENTRY = np.dtype([("place", "<u2"), ("value", "<i2")])
_PARTS = slice(0, 1), slice(1, 64)  # DC and AC
_real_coder = container.tile_coder


class _BareCoder:
    def encode(self, tile: Tile, progress: Progress) -> Streams:
        streams = []
        for part in _PARTS:
            values = np.concatenate([blocks[..., part].ravel() for blocks in tile.planes])
            places = np.flatnonzero(values)
            streams.append(np.rec.fromarrays([places, values[places]], _ENTRY).tobytes())
        return streams

    def decode(self, streams: Streams, tile: Tile, progress: Progress) -> None:
        for part, stream in zip(_PARTS, streams, strict=False):
            if len(stream) % _ENTRY.itemsize:
                raise DamagedError("damaged: half an entry")
            entries, views = np.frombuffer(stream, _ENTRY), [p[..., part] for p in tile.planes]
            values = np.zeros(sum(view.size for view in views), np.int16)
            values.put(entries["place"], entries["value"], mode="wrap")
            for view in views:
                view[:], values = values[: view.size].reshape(view.shape), values[view.size :]


def _tile_coder(header: Header) -> Coder:
    is_bare = (header.format_version, header.model) == (2, MODEL)
    return _BareCoder() if is_bare else _real_coder(header)


container.tile_coder = _tile_coder
