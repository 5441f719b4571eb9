"""Signs under contexts from the same frequency in neighbouring blocks, after Tu and Tran (2002).

Blocks are coded in raster order, and a block's coefficients row by row.
"""

import numpy as np
from numpy.typing import NDArray

from srjpeg.analysis.guess import Guess
from srjpeg.analysis.quantised import Plane
from srjpeg.base.coefficients import signed_cells

BANDS = 4  # frequencies from 3 up share their statistics, on each axis
PATTERNS = 5
PRIOR_COUNT = 4
CONFIDENCE_EDGES = (0.03, 0.07, 0.12, 0.2, 0.3)  # distances of a probability from one half


def predict(plane: Plane) -> Guess:
    """Predict whichever sign has been the more frequent so far in a coefficient's context."""
    signed = signed_cells(plane.levels)
    signs = np.pad(np.sign(plane.levels), ((1, 0), (1, 0), (0, 0)))
    pattern = (3 * signs[1:, :-1] + signs[:-1, 1:])[signed]  # left and above, -4 to 4
    # As in EBCOT, a pattern and its negative are one context, with the sign flipped.
    flip = pattern < 0
    down, across = np.minimum(np.divmod(np.nonzero(signed)[2], plane.block_size), BANDS - 1)
    contexts = (down * BANDS + across) * PATTERNS + np.abs(pattern)
    lean = _share_so_far((plane.levels[signed] < 0) ^ flip, contexts) - 0.5

    guess = Guess(
        np.zeros_like(signed), np.zeros(signed.shape, np.uint8), len(CONFIDENCE_EDGES) + 1
    )
    guess.negative[signed] = (lean > 0) ^ flip
    guess.confidence[signed] = np.digitize(np.abs(lean), CONFIDENCE_EDGES)
    return guess


def _share_so_far(bits: NDArray[np.bool_], contexts: NDArray[np.intp]) -> NDArray[np.float64]:
    """For each bit, the smoothed share of ones among the earlier bits of its context."""
    shares = np.empty(len(bits))
    for context in np.unique(contexts):
        own = contexts == context
        ones_before = np.cumsum(bits[own]) - bits[own]
        shares[own] = (ones_before + PRIOR_COUNT) / (np.arange(own.sum()) + 2 * PRIOR_COUNT)
    return shares
