"""Bits under contexts that both sides know, each context at its measured frequency."""

import numpy as np
from numpy.typing import NDArray

from srjpeg.errors import DamagedError
from srjpeg.formats.v1.entropy import coder
from srjpeg.formats.v1.entropy.confidence import CONFIDENCES
from srjpeg.formats.v1.entropy.numbers import NumberReader, NumberWriter
from srjpeg.native import floats

LEVEL_STEP = 4  # a context's level is stored no more finely than this


@floats.default_mode()
def encode_in_contexts(bits: NDArray[np.bool_], contexts: NDArray[np.uint8], count: int) -> bytes:
    """Code one-dimensional `bits`, whose `contexts` are below `count`."""
    sizes = np.bincount(contexts, minlength=count)
    groups = np.split(bits[np.argsort(contexts, kind="stable")], np.cumsum(sizes)[:-1])
    bins = [np.packbits(group, bitorder="little") for group in groups if len(group)]
    head, levels, previous = NumberWriter(), [], 0
    for symbols in bins:
        ones = int(np.bitwise_count(symbols).sum())
        coarse = coder.nearest_level(ones, 8 * len(symbols)) // LEVEL_STEP
        head.signed(coarse - previous, 2)
        levels.append(coarse * LEVEL_STEP + LEVEL_STEP // 2)
        previous = coarse
    return head.finish() + coder.encode(bins, levels)


def decode_in_contexts(
    data: bytes | memoryview, contexts: NDArray[np.uint8], count: int
) -> NDArray[np.bool_]:
    """The mirror of `encode_in_contexts`."""
    sizes = [size for size in np.bincount(contexts, minlength=count).tolist() if size]
    head, levels, coarse = NumberReader(data), [], 0
    for _ in sizes:
        coarse += head.signed(2)
        levels.append(coarse * LEVEL_STEP + LEVEL_STEP // 2)
        if not -CONFIDENCES <= levels[-1] < CONFIDENCES:
            raise DamagedError("damaged: a tile's contexts make no sense")
    lengths = [-(-size // 8) for size in sizes]
    padded = np.unpackbits(coder.decode(head.rest(), lengths, levels), bitorder="little")
    used = np.ones(len(padded), np.bool_)
    for end, size in zip(8 * np.cumsum(lengths), sizes, strict=True):
        used[end - (-size % 8) : end] = False
    bits = np.empty(len(contexts), np.bool_)
    bits[np.argsort(contexts, kind="stable")] = padded[used]
    return bits
