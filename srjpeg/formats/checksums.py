"""CRC-32 after a run of bytes: writing it, checking it, and finding a flipped bit by it."""

import zlib
from collections.abc import Sequence

from srjpeg.base.bytestream import Buffer
from srjpeg.errors import DamagedError

BYTES = 4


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
