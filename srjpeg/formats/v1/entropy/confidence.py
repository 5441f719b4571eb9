"""The scale of confidence that networks, bins and the range coder share. Integers only."""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray

CONFIDENCES = 384  # confidence c stands for log odds of (c + 1/2) / 32 that a guess is right
ONE = 1 << 24


def _error_probabilities() -> list[int]:
    odds, probabilities = 4_228_379_000, []  # 2^32 e^(-1/64)
    for _ in range(CONFIDENCES):
        probabilities.append(odds * ONE // (odds + (1 << 32)))
        odds = odds * 63_520 >> 16  # e^(-1/32)
    return probabilities


ERROR_PROBABILITY = _error_probabilities()
"""The probability of a wrong guess at each confidence, out of ONE."""

ERROR_PROBABILITY_12 = np.array(
    [(probability + 2048) >> 12 for probability in ERROR_PROBABILITY], np.int16
)
"""The same in 12 bits, for adaptation."""

_ROOTS = np.array([math.isqrt(2 * probability) for probability in ERROR_PROBABILITY])  # below 4,096


@cache
def bins_of_confidences(fineness: int) -> NDArray[np.uint8]:
    """Each confidence's bin, from 0 up without gaps. A bin spans an equal range of the square
    root of the probability of error, which spreads the loss from binning about evenly."""
    slots = _ROOTS * fineness >> 12
    return np.cumsum(np.diff(slots, prepend=slots[0]) != 0).astype(np.uint8)
