"""The cascaded Fienup iteration, around its compiled step."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from math import isqrt

import numpy as np
from numpy.typing import NDArray

from srjpeg.base.coefficients import Blocks
from srjpeg.fienup import _step
from srjpeg.native import simd

Spectrum = NDArray[np.float32]
"""Dequantised DCT coefficients without a level shift, shaped like `Blocks`."""

# A strip recomputes six rows of its neighbours, and handing it to a thread takes time.
STRIP_ROWS = 6
STRIP_BLOCKS = 512


@dataclass(frozen=True)
class Schedule:
    """The paper's Γ, Θ and λ, and the share of the anchor that each step adds."""

    cascades: int
    iterations: int
    threshold: float = 1.0
    anchor_step: float = 0.01
    accelerated: bool = True

    def momentum(self, t: int) -> float:
        """Nesterov's weight for step t of a cascade, counted from 1."""
        return (t - 1) / (t + 2) if self.accelerated else 0.0

    def share_done(self, finished_cascades: int, t: int) -> float:
        return (finished_cascades + t / self.iterations) / self.cascades


def dequantise(blocks: Blocks, steps: tuple[int, ...]) -> Spectrum:
    """What both sides know: DC, and the magnitudes of AC."""
    known = blocks.astype(np.int32) * np.array(steps, np.int32)  # at most 32,768 × 65,535
    np.abs(known[..., 1:], out=known[..., 1:])
    known[..., 0] += 128 * isqrt(len(steps))  # undoes the level shift
    return known.astype(np.float32)


def cascade(
    known: Spectrum,
    schedule: Schedule,
    jobs: int,
    progress: Callable[[float], None] | None = None,
    anchor: Spectrum | None = None,
) -> Iterator[Spectrum]:
    """Yield the solution of each cascade. The first anchor is the DC-only image, unless given."""
    rows, columns, _ = known.shape
    bounds = _to_lines(known)
    solution = _to_lines(np.zeros_like(known) if anchor is None else anchor)
    solution[:, 0] = bounds[:, 0]
    pull, source, target = (_zero_lines(rows, columns) for _ in range(3))
    kernel, strips = simd.index(), _strips(rows, columns, jobs)
    with ThreadPoolExecutor(len(strips)) as pool:
        for finished in range(schedule.cascades):
            pull[:] = source[:] = solution
            _wrap(source, columns)
            for t in range(1, schedule.iterations + 1):
                weights = schedule.threshold, schedule.anchor_step, schedule.momentum(t)
                arrays = source, pull, bounds, solution, target
                _run_strips(partial(_step.run, kernel, *arrays, columns, *weights), strips, pool)
                source, target = target, source
                if progress:
                    progress(schedule.share_done(finished, t))
            yield _from_lines(solution, columns)


def _strips(rows: int, columns: int, jobs: int) -> list[tuple[int, int]]:
    count = max(1, min(jobs, rows // STRIP_ROWS, rows * columns // STRIP_BLOCKS))
    return list(pairwise(rows * i // count for i in range(count + 1)))


def _run_strips(
    step: Callable[[int, int], None], strips: list[tuple[int, int]], pool: Executor
) -> None:
    others = [pool.submit(step, *strip) for strip in strips[1:]]
    step(*strips[0])
    for other in others:
        other.result()


def _zero_lines(rows: int, columns: int) -> NDArray[np.float32]:
    """An array in the layout of step.h, starting on a cache line."""
    size = (rows + 1) * 64 * _step.pitch(columns)
    memory = np.zeros(size + 16, np.float32)
    start = -memory.ctypes.data % 64 // memory.itemsize
    return memory[start : start + size].reshape(rows + 1, 64, -1)


def _to_lines(spectrum: Spectrum) -> NDArray[np.float32]:
    rows, columns, _ = spectrum.shape
    lines = _zero_lines(rows, columns)
    lines[:-1, :, _step.LEAD : _step.LEAD + columns] = spectrum.swapaxes(1, 2)
    return lines


def _from_lines(lines: NDArray[np.float32], columns: int) -> Spectrum:
    return lines[:-1, :, _step.LEAD : _step.LEAD + columns].swapaxes(1, 2).copy()


def _wrap(lines: NDArray[np.float32], columns: int) -> None:
    outside = np.r_[-_step.REACH : 0, columns : columns + _step.REACH]
    lines[..., _step.LEAD + outside] = lines[..., _step.LEAD + outside % columns]
