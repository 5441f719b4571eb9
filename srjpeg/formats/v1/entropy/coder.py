"""Range-codes bins: arrays of bits that share one probability, eight bits to a symbol.

As in CABAC, a *state* is an index into a table of probabilities.
"""

import math
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from srjpeg.errors import DamagedError
from srjpeg.formats.v1.entropy import range_coder
from srjpeg.formats.v1.entropy.confidence import CONFIDENCES, ERROR_PROBABILITY, ONE

try:
    import constriction
except ImportError:  # it has no wheel for this platform
    constriction = None

Bin = NDArray[np.uint8]
CHUNK = 1 << 16  # constriction holds the GIL; this lets other threads in every few milliseconds


def probability(state: int) -> int:
    """The probability of a set bit, out of ONE. Negative states mirror the confidences."""
    return ERROR_PROBABILITY[state] if state >= 0 else ONE - ERROR_PROBABILITY[~state]


def nearest_state(ones: int, bits: int) -> int:
    """The state that suits a bin. Only the encoder computes it, so floats are safe."""
    log_odds = math.log((bits - ones + 0.01) / (ones + 0.01))
    return min(max(math.floor(32 * log_odds), -CONFIDENCES), CONFIDENCES - 1)


@cache
def _slots(state: int) -> list[int]:
    """How many of the coder's 2^24 slots each byte value takes. None takes less than one."""
    one = probability(state)
    by_ones = [(ONE - 256) * one**n * (ONE - one) ** (8 - n) // ONE**8 + 1 for n in range(9)]
    slots = [by_ones[byte.bit_count()] for byte in range(256)]
    slots[0] += ONE - sum(slots)
    return slots


def encode(bins: Sequence[Bin], states: Sequence[int]) -> bytes:
    parts = zip(bins, states, strict=True)
    if constriction:
        words = _encode_with_constriction(parts)
    else:
        words = range_coder.encode((bits.tobytes(), _slots(state)) for bits, state in parts)
    # The decoder reads zeros past the end, so they need not be stored.
    return np.asarray(words, ">u4").tobytes().rstrip(b"\0")


def decode(data: bytes | memoryview, lengths: Sequence[int], states: Sequence[int]) -> Bin:
    """The inverse of `encode`: the bins, of these lengths in bytes, end to end."""
    words = np.frombuffer(bytes(data) + bytes(-len(data) % 4), ">u4").astype(np.uint32)
    try:
        if constriction:
            return _decode_with_constriction(words, lengths, states)
        parts = zip(lengths, map(_slots, states), strict=True)
        return np.frombuffer(range_coder.decode(words.tolist(), parts), np.uint8)
    except (AssertionError, ValueError):
        raise DamagedError("damaged: a tile's stream does not decode") from None


@cache
def _model(state: int) -> Any:
    # constriction adds one slot to each symbol and scales the rest to 2^24 - 256. These already
    # sum to that, so its scale is 1 and nothing is rounded.
    weights = np.array(_slots(state), np.float64) - 1
    return constriction.stream.model.Categorical(weights, perfect=False)


def _encode_with_constriction(parts: Iterable[tuple[Bin, int]]) -> Any:
    encoder = constriction.stream.queue.RangeEncoder()
    for symbols, state in parts:
        for start in range(0, len(symbols), CHUNK):
            encoder.encode(symbols[start : start + CHUNK].astype(np.int32), _model(state))
    return encoder.get_compressed()


def _decode_with_constriction(
    words: NDArray[np.uint32], lengths: Sequence[int], states: Sequence[int]
) -> Bin:
    decoder = constriction.stream.queue.RangeDecoder(words)
    bins, at = np.empty(sum(lengths), np.uint8), 0
    for length, state in zip(lengths, states, strict=True):
        for start in range(at, at + length, CHUNK):
            count = min(CHUNK, at + length - start)
            bins[start : start + count] = decoder.decode(_model(state), count)
        at += length
    return bins
