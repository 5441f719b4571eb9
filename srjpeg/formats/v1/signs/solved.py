"""The paper's method: the cascaded Fienup solver retrieves signs, and a residual corrects them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from srjpeg import fienup
from srjpeg.base.coefficients import Blocks, signed_cells
from srjpeg.base.options import Coding
from srjpeg.base.threads import Progress
from srjpeg.formats.v1.entropy.contexts import decode_in_contexts, encode_in_contexts
from srjpeg.formats.v1.entropy.golomb import split_prefixed, with_length
from srjpeg.formats.v1.model.planes import ContextPlanes
from srjpeg.formats.v1.signs.method import Signs


@dataclass(frozen=True)
class Solver:
    coding: Coding
    jobs: int

    def retrieve(
        self, context: ContextPlanes, blocks: Blocks, progress: Progress
    ) -> tuple[Signs, NDArray[np.uint8]]:
        """The retrieved signs and their confidence. The solver ignores the blocks' AC signs."""
        steps, coding = tuple(context.steps.tolist()), self.coding
        return fienup.retrieve(
            blocks, steps, coding.cascades, coding.iterations, self.jobs, progress
        )


class SolvedWriter:
    def __init__(self, solver: Solver) -> None:
        self._solver, self._stream = solver, b""
        self._retrieved: list[Signs] = []

    def write(self, context: ContextPlanes, blocks: Blocks, progress: Progress) -> None:
        negative, confidence = self._solver.retrieve(context, blocks, progress)
        cells = signed_cells(blocks)
        residual = negative[cells] ^ (blocks[cells] < 0)
        coded = encode_in_contexts(residual, confidence[cells], fienup.CONTEXTS)
        self._stream += with_length(coded)
        self._retrieved.append(negative)

    def finish(self) -> bytes:
        return self._stream

    def retrieved(self, tile: Sequence[Blocks]) -> list[Signs]:
        return self._retrieved


class SolvedReader:
    def __init__(self, data: memoryview, solver: Solver) -> None:
        self._solver, self._stream = solver, data

    def read(self, context: ContextPlanes, blocks: Blocks, progress: Progress) -> None:
        coded, self._stream = split_prefixed(self._stream)
        context.store(blocks)
        negative, confidence = self._solver.retrieve(context, blocks, progress)
        cells = signed_cells(blocks)
        residual = decode_in_contexts(coded, confidence[cells], fienup.CONTEXTS)
        blocks[cells] *= 1 - 2 * (negative[cells] ^ residual).astype(np.int16)
