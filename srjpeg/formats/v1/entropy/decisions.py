"""The stream of a network's decisions.

The kernel runs a whole pass without Python, so it cannot call the range coder. It says of each
decision how confident the guess was and whether it was wrong. Those of like confidence form a
bin, which is coded in one call; the decoder unpacks all bins before its kernel starts.
"""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from srjpeg.errors import DamagedError
from srjpeg.formats.v1.entropy import _bins, coder
from srjpeg.formats.v1.entropy.confidence import CONFIDENCES, ONE, bins_of_confidences
from srjpeg.formats.v1.entropy.golomb import GolombReader, GolombWriter, signed_length
from srjpeg.native import floats

MAX_FINENESS = 64
Decisions = NDArray[np.uint16]  # each is confidence << 1 | wrong


class Writer:
    def __init__(self) -> None:
        self.passes: list[Decisions] = []

    def append(self, decisions: Decisions) -> None:
        self.passes.append(decisions)

    @floats.default_mode()
    def finish(self) -> bytes:
        count = sum(map(len, self.passes))
        # Where the loss from coarse bins meets the cost of describing more of them.
        fineness = min(max(round(0.36 * count ** (1 / 3)), 1), MAX_FINENESS)
        bin_of = bins_of_confidences(fineness)
        bins = sort_into_bins(self.passes, bin_of)
        head, states, previous = GolombWriter(), [], 0
        head.unsigned(fineness - 1, 3)
        for symbols, (middle, order) in zip(bins, _expected_states(fineness), strict=True):
            head.signed(len(symbols) - previous, _length_order(previous))
            previous = len(symbols)
            states.append(_cheapest_state(symbols, middle, order))
            if len(symbols):
                head.signed(states[-1] - middle, order)
        return head.finish() + coder.encode(bins, states)


class Reader:
    """The mirror of `Writer`, for a stream of at most `most` decisions."""

    def __init__(self, data: bytes | memoryview, most: int) -> None:
        head = GolombReader(data)
        fineness = head.unsigned(3) + 1
        if fineness > MAX_FINENESS:
            raise DamagedError("damaged: a tile has too many bins")
        self.bin_of = bins_of_confidences(fineness)
        lengths, states, previous = [], [], 0
        for middle, order in _expected_states(fineness):
            previous += head.signed(_length_order(previous))
            lengths.append(previous)
            states.append(middle + head.signed(order) if previous else middle)
            if previous < 0 or not -CONFIDENCES <= states[-1] < CONFIDENCES:
                raise DamagedError("damaged: a tile's bins make no sense")
        if sum(lengths) > most // 8 + len(lengths):
            raise DamagedError("damaged: a tile has more decisions than coefficients need")
        self.bins = coder.decode(head.rest(), lengths, states)
        self.cursors = np.zeros(256, np.uint32)  # the next bit of each bin
        self.cursors[1 : len(lengths)] = 8 * np.cumsum(lengths[:-1])


def sort_into_bins(passes: Sequence[Decisions], bin_of: NDArray[np.uint8]) -> list[coder.Bin]:
    """Each bin's bits in order, packed from the lowest bit up and padded with zeros."""
    packed = np.empty(sum(map(len, passes)) // 8 + 256, np.uint8)
    ends = np.empty(256, np.int64)
    _bins.sort(tuple(passes), bin_of, packed, ends)
    return np.split(packed, ends[: int(bin_of.max()) + 1])[:-1]


def _length_order(previous: int) -> int:
    return max(previous.bit_length() - 2, 1)


@cache
def _expected_states(fineness: int) -> list[tuple[int, int]]:
    """Each bin's middle confidence, and the order of the code for its state's distance from it."""
    widths = np.bincount(bins_of_confidences(fineness))
    middles = np.cumsum(widths) - (widths + 1) // 2
    return [(int(m), max(int(w).bit_length() - 4, 0)) for m, w in zip(middles, widths, strict=True)]


def _cheapest_state(symbols: coder.Bin, middle: int, order: int) -> int:
    ones, bits = int(np.bitwise_count(symbols).sum()), 8 * len(symbols)

    def cost(state: int) -> float:
        probability = coder.probability(state) / ONE
        coded = -ones * math.log2(probability) - (bits - ones) * math.log2(1 - probability)
        # Whole sixteenths, so that the last digit of a logarithm cannot change a file.
        return round(16 * coded) + 16 * signed_length(state - middle, order)

    nearest = coder.nearest_state(ones, bits)
    return min((middle, (middle + nearest) // 2, nearest), key=cost)
