"""TEMPORARY: the engine's interface over format 1's coder. Delete it when the engine is there."""

import zlib
from collections.abc import Sequence

import numpy as np

from srjpeg.base.bytestream import Buffer
from srjpeg.base.coefficients import Blocks, Component
from srjpeg.base.options import Coding
from srjpeg.errors import DamagedError
from srjpeg.formats.tiling import Tile
from srjpeg.formats.v1.tile_coder import TileCoder

MODELS = (0, 1, 2)
Planes = Sequence[Blocks]
Components = Sequence[Component]


def encode_dc(planes: Planes, components: Components, model: int) -> bytes:
    values = np.diff(np.concatenate([p[..., 0].ravel() for p in planes]), prepend=np.int16(0))
    return zlib.compress(values.view(np.uint8).reshape(-1, 2).T.tobytes(), 1)


def decode_dc(data: Buffer, planes: Planes, components: Components, model: int) -> None:
    try:
        halves = np.frombuffer(zlib.decompress(data), np.uint8).reshape(2, -1)
        values = halves.T.copy().view(np.int16).cumsum(dtype=np.int16)
        for plane in planes:
            plane[..., 0] = values[: plane.size // 64].reshape(plane.shape[:2])
            values = values[plane.size // 64 :]
    except (zlib.error, ValueError) as error:
        raise DamagedError("damaged: a tile's DC") from error


def encode_ac(planes: Planes, components: Components, model: int) -> bytes:
    tile = Tile([plane * (np.arange(64) > 0) for plane in planes], components)
    return bytes(TileCoder(Coding(model % 2, "learned")).encode(tile, lambda _: None)[0])


def decode_ac(data: Buffer, planes: Planes, components: Components, model: int) -> None:
    tile = Tile([np.zeros_like(plane) for plane in planes], components)
    TileCoder(Coding(model % 2, "learned")).decode([data], tile, lambda _: None)
    for plane, decoded in zip(planes, tile.planes, strict=True):
        plane += decoded
