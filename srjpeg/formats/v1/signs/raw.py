"""One bit a sign, as in JPEG: the baseline."""

from collections.abc import Sequence

import numpy as np

from srjpeg.base.coefficients import Blocks, signed_cells
from srjpeg.base.threads import Progress
from srjpeg.errors import DamagedError
from srjpeg.formats.v1.model.planes import ContextPlanes
from srjpeg.formats.v1.signs.method import Signs


class RawWriter:
    def __init__(self) -> None:
        self._signs: list[Signs] = []

    def write(self, context: ContextPlanes, blocks: Blocks, progress: Progress) -> None:
        self._signs.append(blocks[signed_cells(blocks)] < 0)

    def finish(self) -> bytes:
        return np.packbits(np.concatenate(self._signs)).tobytes()

    def retrieved(self, tile: Sequence[Blocks]) -> list[Signs]:
        return [np.zeros(blocks.shape, np.bool_) for blocks in tile]


class RawReader:
    def __init__(self, data: memoryview) -> None:
        self._data, self._used = np.frombuffer(data, np.uint8), 0

    def read(self, context: ContextPlanes, blocks: Blocks, progress: Progress) -> None:
        context.store(blocks)
        cells = signed_cells(blocks)
        start, self._used = self._used, self._used + int(np.count_nonzero(cells))
        if self._used > 8 * len(self._data):
            raise DamagedError("damaged: a tile's signs end early")
        negative = np.unpackbits(self._data, count=self._used)[start:]
        blocks[cells] *= 1 - 2 * negative.astype(np.int16)
