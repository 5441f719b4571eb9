"""The paper's method under any settings, and its ablation."""

from collections.abc import Callable, Iterator

import numpy as np

from srjpeg import fienup
from srjpeg.analysis import cosine, reference
from srjpeg.analysis.guess import Guess
from srjpeg.analysis.quantised import Plane
from srjpeg.analysis.settings import Settings


def cascades(
    plane: Plane, settings: Settings, progress: Callable[[float], None] | None = None
) -> Iterator[Guess]:
    """The signs after each cascade, from the compiled solver wherever it has the transforms."""
    known, anchor = fienup.dequantise(plane.levels, plane.steps), _anchor(plane, settings)
    schedule = fienup.Schedule(
        settings.cascades,
        settings.iterations,
        settings.threshold,
        anchor_step=1 / settings.mu if settings.anchor_step == "printed" else settings.mu,
        accelerated=settings.momentum,
    )
    if (settings.wavelet, settings.levels, plane.block_size) == ("sym12", 1, 8):
        solutions = fienup.cascade(known, schedule, settings.jobs, progress, anchor)
    else:
        solutions = reference.cascade(
            known, schedule, settings.wavelet, settings.levels, progress, anchor
        )
    for solution in solutions:
        yield Guess(*fienup.read_signs(solution, known, plane.levels), fienup.CONTEXTS)


def phasemax(plane: Plane, settings: Settings) -> Guess:
    """Without the ℓ1 term, <z, φ> is largest in the corner of the box that has φ's signs."""
    known = fienup.dequantise(plane.levels, plane.steps)
    corner = known * np.sign(_anchor(plane, settings))
    return Guess(*fienup.read_signs(corner, known, plane.levels), fienup.CONTEXTS)


def _anchor(plane: Plane, settings: Settings) -> fienup.Spectrum:
    """The AC of the first anchor. Its DC has no effect, since the solvers pin DC."""
    if settings.anchor == "dc":
        return np.zeros(plane.levels.shape, np.float32)
    rows, columns, _ = plane.levels.shape
    size = plane.block_size
    noise = np.random.default_rng(settings.seed).uniform(0, 255, (rows * size, columns * size))
    return cosine.forward(noise, size).astype(np.float32)
