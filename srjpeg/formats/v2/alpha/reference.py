"""The plain version of the alpha plane's coder, in the direction of encoding.

Everything is a binary decision: whether a row repeats the one above, whether a pixel in even
surroundings continues them, and otherwise its eight bits from the top. Each context of a decision
hashes to a weight. The weights sum to its log-odds, and each then moves against the error.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

_CONTEXTS, _SLOT_BITS, _MARGIN = 15, 20, 3
_ORDERS = 0, 1, 2, 3, 4, 6, 12  # how many neighbours the exact contexts hold
_MOST_LOGIT = 1 << 20  # in 1/65536 of a bit
_WORD = 0xFFFFFFFF


class _Coder:
    """A range coder without carries, and the weights that drive it."""

    def __init__(self) -> None:
        self.low, self.high, self.stream = 0, _WORD, bytearray()
        self.slots: dict[int, list[int]] = {}  # a weight, and how often it was surprised

    def decide(self, hashes: Sequence[int], bit: bool) -> bool:
        slots = [self.slots.setdefault(hashed >> 32 - _SLOT_BITS, [0, 0]) for hashed in hashes]
        logit = sum(weight for weight, _ in slots)
        octaves, fraction = divmod(min(abs(logit), _MOST_LOGIT) >> 8, 256)
        unlikely = max((1 << 24) // (256 + (256 + fraction << octaves)), 1)
        one = 65536 - unlikely if logit > 0 else unlikely
        split = self.low + ((self.high - self.low) * one >> 16)
        self.low, self.high = (self.low, split) if bit else (split + 1, self.high)
        while self.low >> 24 == self.high >> 24:
            self.stream.append(self.low >> 24)
            self.low, self.high = self.low << 8 & _WORD, self.high << 8 & _WORD | 255
        error = 65536 - one if bit else one
        for slot in slots if error > 1 else ():
            change = 3 + error * 16 // (64 + slot[1])
            slot[0] = _clamp(slot[0] + (change if bit else -change), -_MOST_LOGIT, _MOST_LOGIT)
            slot[1] += slot[1] < 1023 and error > 2048
        return bit


def encode(plane: NDArray[np.uint8]) -> bytes:
    coder, repeated = _Coder(), False
    up = up2 = [0] * (plane.shape[1] + 2 * _MARGIN)
    for values in plane.tolist():
        row = [up[_MARGIN]] * _MARGIN + values + values[-1:] * _MARGIN
        repeated = coder.decide([_mix(_CONTEXTS + 1, repeated)], values == up[_MARGIN:-_MARGIN])
        for x in range(0 if repeated else len(values)):
            _code_pixel(coder, row[x : x + 4], up[x + 1 : x + 7], up2[x + 2 : x + 5])
        up, up2 = row, up
    return bytes([*coder.stream, (coder.low >> 24) + 1])


def _code_pixel(coder: _Coder, row: list[int], up: list[int], up2: list[int]) -> None:
    (www, ww, w, value), (nww, nw, n, ne, nee, neee), (nnw, nn, nne) = row, up, up2
    bend = abs(w - ww - nw + nww) + abs(n - nn - nw + nnw) + abs(ne - nne - n + nn)
    if not bend and nw in (w, n):
        level, even = 1 if w % 255 else w, (n == nw) + 2 * (w == nw) + 4 * (n == ne)
        context = _mix(_CONTEXTS, level, even, (nee == n) + 2 * (neee == n))
        if coder.decide([context], value == w + n - nw):
            return
    near = w, n, nw, ne, ww, nn, nee, nww, nne, nnw, www, neee
    exact = [_mix(0, *near[:order], index) for index, order in enumerate(_ORDERS)]
    shape = sum((_clamp(near[i] - w, -2, 2) + 2) * 5 ** (5 - i) for i in range(1, 6))
    slope, curve = _bucket(abs(w - nw) + abs(n - nw) + abs(n - ne)) // 2, _bucket(bend) // 2
    guesses = (  # each with a hint at how far to trust it
        (w + n - nw, curve),
        (w + n - nw, shape),
        (n + ne - nne, slope),
        (2 * w - ww + n - 2 * nw + nww, curve),
        (2 * n - nn + w - 2 * nw + nnw, curve),
        ((6 * w + 5 * n - 3 * nw + 2 * ne - ww - nn + 4) // 8, curve),
        (w, _bucket(n - nw)),
        (n, _bucket(w - nw)),
    )
    for bit in (128, 64, 32, 16, 8, 4, 2, 1):
        middle = value // (2 * bit) * 2 * bit + bit
        hashes = [_mix(context, middle) for context in exact]
        for index, (guess, hint) in enumerate(guesses, len(exact)):
            distance = _bucket(_clamp(guess, 0, 255) - middle)
            hashes.append(_mix(0, index, hint, 256 * distance + min(bit, 16)))
        coder.decide(hashes, value >= middle)


def _mix(hashed: int, *values: int) -> int:
    for value in values:
        hashed = (hashed + value + 1) * 0x9E3779B1 & _WORD
        hashed ^= hashed >> 15
    return hashed


def _bucket(value: int) -> int:
    """Exact up to 8, and then four to an octave."""
    shift = _clamp(abs(value).bit_length() - 3, 0, 4)
    return (-1 if value < 0 else 1) * (4 * shift + min(abs(value) >> shift, 8))


def _clamp(value: int, least: int, most: int) -> int:
    return max(least, min(value, most))
