"""Bits under contexts that both sides know, each context at its measured frequency."""

import numpy as np
from numpy.typing import NDArray

from srjpeg.errors import DamagedError
from srjpeg.formats.v1.entropy import coder
from srjpeg.formats.v1.entropy.confidence import CONFIDENCES
from srjpeg.formats.v1.entropy.golomb import GolombReader, GolombWriter
from srjpeg.native import floats

STATE_SPACING = 4  # a context's state is stored no more finely than this


@floats.default_mode()
def encode_in_contexts(bits: NDArray[np.bool_], contexts: NDArray[np.uint8], count: int) -> bytes:
    """Code one-dimensional `bits`, whose `contexts` are below `count`."""
    sizes = np.bincount(contexts, minlength=count)
    groups = np.split(bits[np.argsort(contexts, kind="stable")], np.cumsum(sizes)[:-1])
    bins = [np.packbits(group, bitorder="little") for group in groups if len(group)]
    head, states, previous = GolombWriter(), [], 0
    for symbols in bins:
        ones = int(np.bitwise_count(symbols).sum())
        coarse = coder.nearest_state(ones, 8 * len(symbols)) // STATE_SPACING
        head.signed(coarse - previous, 2)
        states.append(coarse * STATE_SPACING + STATE_SPACING // 2)
        previous = coarse
    return head.finish() + coder.encode(bins, states)


def decode_in_contexts(
    data: bytes | memoryview, contexts: NDArray[np.uint8], count: int
) -> NDArray[np.bool_]:
    """The mirror of `encode_in_contexts`."""
    sizes = [size for size in np.bincount(contexts, minlength=count).tolist() if size]
    head, states, coarse = GolombReader(data), [], 0
    for _ in sizes:
        coarse += head.signed(2)
        states.append(coarse * STATE_SPACING + STATE_SPACING // 2)
        if not -CONFIDENCES <= states[-1] < CONFIDENCES:
            raise DamagedError("damaged: a tile's contexts make no sense")
    lengths = [-(-size // 8) for size in sizes]
    padded = np.unpackbits(coder.decode(head.rest(), lengths, states), bitorder="little")
    used = np.ones(len(padded), np.bool_)
    for end, size in zip(8 * np.cumsum(lengths), sizes, strict=True):
        used[end - (-size % 8) : end] = False
    bits = np.empty(len(contexts), np.bool_)
    bits[np.argsort(contexts, kind="stable")] = padded[used]
    return bits
