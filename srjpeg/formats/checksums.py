"""CRC-32 after a run of bytes: writing it, checking it, and finding a flipped bit by it."""

import zlib
from collections.abc import Sequence
from functools import lru_cache
from math import isqrt

from srjpeg.base.bytestream import Buffer
from srjpeg.errors import DamagedError

BYTES = 4
DIGEST_BYTES = 6
"""How much of the original's SHA-256 a file holds."""
_POLYNOMIAL = 0xEDB88320


def of(*parts: Buffer) -> bytes:
    crc = 0
    for part in parts:
        crc = zlib.crc32(part, crc)
    return crc.to_bytes(BYTES, "little")


def sealed(parts: Sequence[Buffer]) -> list[Buffer]:
    return [*parts, of(*parts)]


def opened(data: memoryview, complaint: str) -> memoryview:
    """The inverse of `sealed`."""
    if of(data[:-BYTES]) != data[-BYTES:]:
        raise DamagedError(f"damaged: {complaint}")
    return data[:-BYTES]


def mended(data: Buffer) -> Buffer | None:
    """Sealed bytes as they were, if at most one bit of them is wrong. Else None, nearly always."""
    if len(data) <= BYTES:
        return None
    size = len(data) - BYTES
    syndrome = zlib.crc32(memoryview(data)[:size]) ^ int.from_bytes(data[size:], "little")
    if not syndrome:
        return data
    position = _flipped_bit(syndrome, size)
    if position is None:
        return None
    out = bytearray(data)
    out[position // 8] ^= 1 << position % 8
    return bytes(out)


def _flipped_bit(syndrome: int, size: int) -> int | None:
    """Solve syndrome * x^position = x^(8 * size) modulo the polynomial, in baby and giant steps."""
    stride = isqrt(size) + 1
    excesses = _baby_steps(size, stride)
    for advanced in range(0, size + BYTES + stride, stride):
        if syndrome in excesses and 0 <= 8 * advanced - excesses[syndrome] < 8 * (size + BYTES):
            return 8 * advanced - excesses[syndrome]
        syndrome = _advance(syndrome, stride)
    return None


@lru_cache(4)  # the blocks under parity are all of one size
def _baby_steps(size: int, stride: int) -> dict[int, int]:
    register, excesses = _advance(1, size), {}
    for excess in range(8 * stride):
        excesses[register] = excess
        register = register >> 1 ^ _POLYNOMIAL * (register & 1)
    return excesses


def _advance(register: int, size: int) -> int:
    """The CRC's register after so many zero bytes."""
    return zlib.crc32(bytes(size), register ^ 0xFFFFFFFF) ^ 0xFFFFFFFF
