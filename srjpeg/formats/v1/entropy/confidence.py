"""The scale of confidence that networks, bins and the range coder share. Integers only."""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray

CONFIDENCES = 384  # confidence c stands for log odds of (c + 1/2) / 32 that a guess is right
ONE = 1 << 24


def _chances_of_error() -> list[int]:
    odds, chances = 4_228_379_000, []  # 2^32 e^(-1/64)
    for _ in range(CONFIDENCES):
        chances.append(odds * ONE // (odds + (1 << 32)))
        odds = odds * 63_520 >> 16  # e^(-1/32)
    return chances


CHANCE = _chances_of_error()
"""The chance of a wrong guess at each confidence, out of ONE."""

DOUBT = np.array([(chance + 2048) >> 12 for chance in CHANCE], np.int16)
"""The same out of 4,096, for adaptation."""

_ROOTS = np.array([math.isqrt(2 * chance) for chance in CHANCE])  # below 4,096


@cache
def bins_of_confidences(fineness: int) -> NDArray[np.uint8]:
    """Each confidence's bin, from 0 up without gaps. A bin spans an equal range of the square
    root of the chance of error, which spreads the loss from binning about evenly."""
    slots = _ROOTS * fineness >> 12
    return np.cumsum(np.diff(slots, prepend=slots[0]) != 0).astype(np.uint8)
