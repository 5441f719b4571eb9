"""Choose each coefficient's level for the least sum of weighted error and cost."""

import numpy as np
from numpy.typing import NDArray

from srjpeg.native import simd
from srjpeg.tuning import _kernel
from srjpeg.tuning.arrays import Floats

SWEEPS = 2
_LEAST = 0.35  # of a step: a smaller AC coefficient is zero without a second thought
_FIRST_PRICE = 2.5  # nats
_MOST = 1023  # baseline JPEG's limit


def choose(
    spectra: Floats,
    importance: Floats,
    steps: Floats,
    luma: Floats | None,
    prices: Floats,
) -> Floats:
    """The levels of one component. Chroma is cheaper where it resembles the levels of `luma`."""
    exact: Floats = spectra / steps
    worth: Floats = importance * (steps * steps)
    levels = draft(spectra, importance, steps)
    undecided = abs(exact) > _LEAST
    undecided[..., 0] = True
    levels = with_ring(levels)
    guide = np.zeros_like(levels) if luma is None else with_ring(luma)
    guide[..., 0] = 0
    for _ in range(SWEEPS):
        _kernel.sweep(
            simd.index(), exact.shape[1], exact, worth, undecided, levels, guide, steps, prices
        )
    return np.clip(levels[1:-1, 1:-1], -_MOST, _MOST)


def draft(spectra: Floats, importance: Floats, steps: Floats) -> Floats:
    levels: Floats = np.rint(spectra / steps) * survives(spectra, importance, steps)
    return levels


def survives(spectra: Floats, importance: Floats, steps: Floats) -> NDArray[np.bool_]:
    """A first guess at which coefficients are worth coding, before their neighbours are known."""
    kept: NDArray[np.bool_] = importance * steps * (2 * abs(spectra) - steps) > _FIRST_PRICE
    kept[..., 0] = True
    return kept


def with_ring(levels: Floats) -> Floats:
    """Blocks at the edge take the neighbour that they have for the one that they lack."""
    return np.pad(levels, ((1, 1), (1, 1), (0, 0)), "reflect")
