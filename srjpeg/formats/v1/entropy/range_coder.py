"""constriction's range coder in plain Python, for platforms where that has no wheel.

Both write the same bytes. A *table* gives each byte value's number of slots, which sum to 2^24.
"""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import accumulate

Table = Sequence[int]

_PRECISION = 24
_WORD = 1 << 32
_FULL = _WORD * _WORD


def encode(parts: Iterable[tuple[bytes, Table]]) -> list[int]:
    """Code each part's bytes under its table. Returns 32-bit words, which may end in zeros."""
    words: list[int] = []
    low, span = 0, _FULL - 1
    for symbols, slots in parts:
        starts = [0, *accumulate(slots)]
        for symbol in symbols:
            scale = span >> _PRECISION
            low += scale * starts[symbol]
            span = scale * slots[symbol]
            if span < _WORD:
                words.append(low >> 32)  # with a carry in bit 32
                low, span = low % _WORD << 32, span << 32
    words.append(low + _WORD - 1 >> 32)
    for index in range(len(words) - 1, 0, -1):
        carry, words[index] = divmod(words[index], _WORD)
        words[index - 1] += carry
    return words


def decode(words: Iterable[int], parts: Iterable[tuple[int, Table]]) -> bytearray:
    """The inverse of `encode`, given each part's length. Raises ValueError for a bad stream."""
    unread, symbols = iter(words), bytearray()
    point, span = next(unread, 0) << 32 | next(unread, 0), _FULL - 1
    for length, slots in parts:
        starts = [0, *accumulate(slots)]
        for _ in range(length):
            scale = span >> _PRECISION
            symbol = bisect_right(starts, point // scale) - 1
            symbols.append(symbol)  # refuses 256, which is a point past the last slot
            point -= scale * starts[symbol]
            span = scale * slots[symbol]
            if span < _WORD:
                point, span = point << 32 | next(unread, 0), span << 32
    return symbols
