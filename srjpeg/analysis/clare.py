"""Sign data hiding, after Clare et al. (2011), in the form that HEVC adopted.

In each 4×4 group whose non-zero AC levels span enough of the scan, the first one's sign is the
parity of the magnitudes' sum. Where the parity is wrong, the encoder moves one level by one.
"""

from dataclasses import replace
from math import isqrt

import numpy as np
from numpy.typing import NDArray

from srjpeg.analysis.quantised import Mask, Plane
from srjpeg.base.coefficients import Blocks, signed_cells

MIN_SPAN = 4  # scan positions from a group's first non-zero level to its last
DIAGONAL_SCAN = sorted(((y, x) for y in range(4) for x in range(4)), key=lambda p: (sum(p), p[1]))


def hide(plane: Plane) -> Plane:
    """The encoder: set the parities, by the moves that add the least squared error."""
    scan = _scan(plane.block_size)
    groups = _ac_groups(plane.levels)
    is_first, negative = _read_groups(groups)
    wrong = (is_first & (negative != (groups < 0))).any(axis=-1)
    levels, is_first = groups[wrong], is_first[wrong]
    frequencies = np.broadcast_to(scan, groups.shape)[wrong]
    error = plane.unrounded()[..., scan][wrong] - levels

    move = np.where(error < 0, -1, 1)
    move = np.where(is_first & (levels + move == 0), -move, move)  # the hidden sign must survive
    cost = (1 - 2 * move * error) * np.square(plane.steps, dtype=float)[frequencies]
    # A new level ahead of the first takes over its role, so it needs the same sign.
    ahead = np.cumsum(is_first, axis=-1) == 0
    cost[ahead & (move != np.sign(levels[is_first])[:, None])] = np.inf
    cost[frequencies == 0] = np.inf

    chosen = np.arange(len(cost)), cost.argmin(axis=-1)
    altered = plane.levels.copy()
    rows, columns, _ = np.nonzero(wrong)
    altered[rows, columns, frequencies[chosen]] += move[chosen].astype(np.int16)
    return replace(plane, levels=altered)


def reveal(levels: Blocks) -> tuple[Mask, Mask]:
    """The decoder: which signs are hidden, and which of those are minus, from magnitudes alone."""
    hidden, negative = np.zeros(levels.shape, np.bool_), np.zeros(levels.shape, np.bool_)
    scan = _scan(isqrt(levels.shape[2]))
    hidden[..., scan], negative[..., scan] = _read_groups(_ac_groups(levels))
    return hidden, negative


def _scan(size: int) -> NDArray[np.intp]:
    """(groups, 16): where in a block each group's coefficients lie, in scan order."""
    corners = [top * size + left for top in range(0, size, 4) for left in range(0, size, 4)]
    return np.array([[corner + y * size + x for y, x in DIAGONAL_SCAN] for corner in corners])


def _ac_groups(levels: Blocks) -> Blocks:
    ac: Blocks = levels * signed_cells(levels)
    return ac[..., _scan(isqrt(levels.shape[2]))]


def _read_groups(groups: Blocks) -> tuple[Mask, Mask]:
    present = groups != 0
    first = present.argmax(axis=-1, keepdims=True)
    last = 15 - present[..., ::-1].argmax(axis=-1, keepdims=True)
    hidden = present & (np.arange(16) == first) & (last - first >= MIN_SPAN)
    return hidden, hidden & (np.abs(groups).sum(axis=-1, keepdims=True) % 2 == 1)
