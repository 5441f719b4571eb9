"""The paper's sign retrieval: a cascaded Fienup iteration, the same to the bit on any machine."""

from collections import deque
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from srjpeg.base.coefficients import Blocks, signed_cells
from srjpeg.fienup.solver import Schedule, Spectrum, cascade, dequantise
from srjpeg.native import floats

__all__ = ["CONTEXTS", "Schedule", "Spectrum", "cascade", "dequantise", "read_signs", "retrieve"]

EIGHTHS = 8
MAGNITUDE_CLASSES = 3
CONTEXTS = EIGHTHS * MAGNITUDE_CLASSES


@floats.default_mode()
def retrieve(
    blocks: Blocks,
    steps: tuple[int, ...],
    cascades: int,
    iterations: int,
    jobs: int,
    progress: Callable[[float], None] | None,
) -> tuple[NDArray[np.bool_], NDArray[np.uint8]]:
    """Which AC coefficients seem negative, and a confidence below CONTEXTS for each.

    The AC signs of `blocks` are ignored. DC and zeros get False and 0.
    """
    known = dequantise(blocks, steps)
    (solution,) = deque(cascade(known, Schedule(cascades, iterations), jobs, progress), maxlen=1)
    return read_signs(solution, known, blocks)


def read_signs(
    solution: Spectrum, known: Spectrum, blocks: Blocks
) -> tuple[NDArray[np.bool_], NDArray[np.uint8]]:
    """A solution's signs. The nearer a value came to its known magnitude, the surer its sign."""
    signed = signed_cells(blocks)
    values = solution[signed]
    # In integers, since a process may be set to treat the tiniest floats as zero.
    bounds = np.maximum(known[signed].astype(np.int64), 1)
    eighths = np.minimum((np.abs(values) * EIGHTHS).astype(np.int64) // bounds, EIGHTHS - 1)
    classes = np.minimum(np.abs(blocks[signed].astype(np.int32)), MAGNITUDE_CLASSES) - 1
    negative, confidence = np.zeros(blocks.shape, np.bool_), np.zeros(blocks.shape, np.uint8)
    negative[signed] = values.view(np.uint32) > 0x8000_0000  # minus zero counts as plus
    confidence[signed] = eighths * MAGNITUDE_CLASSES + classes
    return negative, confidence
