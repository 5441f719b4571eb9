"""Huffman tables that need not be stored. A table is 16 counts of code lengths, then symbols."""

import heapq
from collections.abc import Sequence

AC = 0x10
"""A table's slot is its number, plus this if it codes AC."""
_LONGEST = 16


def _standard(counts: str, commonest: str, symbols: Sequence[int]) -> bytes:
    """In T.81's tables, the symbols after the commonest are in ascending order."""
    first = bytes.fromhex(commonest)
    return bytes.fromhex(counts) + first + bytes(sorted(set(symbols) - set(first)))


_AC_SYMBOLS = (0x00, 0xF0, *(16 * run + size for run in range(16) for size in range(1, 11)))

# ITU-T T.81, tables K.3 to K.6. They stand in slots that no segment has defined, as in Motion JPEG.
STANDARD = {
    0: _standard("00010501010101010100000000000000", "", range(12)),
    1: _standard("00030101010101010101010000000000", "", range(12)),
    AC: _standard(
        "0002010303020403050504040000017d",
        "01020300041105122131410613516107227114328191a1082342b1c11552d1f02433627282",
        _AC_SYMBOLS,
    ),
    AC + 1: _standard(
        "00020102040403040705040400010277",
        "000102031104052131061241510761711322328108144291a1b1c109233352f0156272d10a162434e125f1",
        _AC_SYMBOLS,
    ),
}


def optimal(counts: dict[int, int]) -> bytes:
    """The table that T.81's annex K.2 builds from symbol counts, with ties broken as in libjpeg."""
    lengths = _code_lengths(counts)
    codes = [0] * (max(_LONGEST, *lengths.values()) + 1)
    for length in lengths.values():
        codes[length] += 1
    _limit_lengths(codes)
    codes[max(length for length, count in enumerate(codes) if count)] -= 1
    symbols = sorted(lengths.keys() - {256}, key=lambda symbol: (lengths[symbol], symbol))
    return bytes(count & 0xFF for count in codes[1 : _LONGEST + 1]) + bytes(symbols)


def _code_lengths(counts: dict[int, int]) -> dict[int, int]:
    counts = {**counts, 256: 1}  # takes the code of all ones, which JPEG forbids
    lengths = dict.fromkeys(counts, 0)
    trees = [(count, -symbol, [symbol]) for symbol, count in counts.items()]
    heapq.heapify(trees)
    while len(trees) > 1:
        (count, rank, symbols), (more, _, others) = heapq.heappop(trees), heapq.heappop(trees)
        heapq.heappush(trees, (count + more, rank, symbols + others))
        for symbol in symbols + others:
            lengths[symbol] += 1
    return lengths


def _limit_lengths(codes: list[int]) -> None:
    """Figure K.3: of a pair of overlong codes one moves up, and one pairs with a shorter code."""
    for length in range(len(codes) - 1, _LONGEST, -1):
        while codes[length]:
            shorter = max(n for n in range(length - 1) if codes[n])
            codes[length] -= 2
            codes[length - 1] += 1
            codes[shorter + 1] += 2
            codes[shorter] -= 1
