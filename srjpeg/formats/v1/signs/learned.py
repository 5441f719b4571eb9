"""Staged retrieval by a network that sees every sign corrected so far."""

from collections.abc import Sequence

import numpy as np

from srjpeg.base.coefficients import Blocks
from srjpeg.base.threads import Progress
from srjpeg.formats.v1.entropy import decisions
from srjpeg.formats.v1.model import engine
from srjpeg.formats.v1.model.network import Model, Pass
from srjpeg.formats.v1.model.planes import POSITIONS, ContextPlanes
from srjpeg.formats.v1.signs.method import Signs


class LearnedWriter:
    def __init__(self, model: Model) -> None:
        self._model, self._residual = model, decisions.Writer()

    def write(self, context: ContextPlanes, blocks: Blocks, progress: Progress) -> None:
        engine.run(
            self._model.network(Pass.SIGN, context.has_reference),
            Pass.SIGN,
            context,
            self._residual,
        )

    def finish(self) -> bytes:
        return self._residual.finish()

    def retrieved(self, tile: Sequence[Blocks]) -> list[Signs]:
        return [_undo(*component) for component in zip(tile, self._residual.passes, strict=True)]


class LearnedReader:
    def __init__(self, data: memoryview, model: Model, blocks: int) -> None:
        self._model, self._residual = model, decisions.Reader(data, most=63 * blocks)

    def read(self, context: ContextPlanes, blocks: Blocks, progress: Progress) -> None:
        engine.run(
            self._model.network(Pass.SIGN, context.has_reference),
            Pass.SIGN,
            context,
            self._residual,
        )
        context.store(blocks)


def _undo(blocks: Blocks, residual: decisions.Decisions) -> Signs:
    """The true signs with the residual's corrections taken back."""
    columns = np.argsort(np.arange(blocks.shape[1]) % 2, kind="stable")
    cells = np.arange(blocks.size).reshape(blocks.shape)[:, columns][:, :, POSITIONS]
    in_order = cells.transpose(2, 0, 1).ravel()
    in_order = in_order[blocks.ravel()[in_order] != 0]
    negative = np.zeros(blocks.size, np.bool_)
    negative[in_order] = (blocks.ravel()[in_order] < 0) ^ (residual & 1 == 1)
    return negative.reshape(blocks.shape)
