"""The six varints with which the header of either format begins."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from srjpeg.base.bytestream import Buffer, Reader, varints
from srjpeg.base.header import HEADER_BYTES, KINDS, MAGIC, REASONS, SUBSAMPLINGS, Header
from srjpeg.errors import DamagedError


class Fields(NamedTuple):
    """As read: nothing is known about them until the header's checksum has been compared."""

    method: int
    kind: int
    width: int
    height: int
    shape: int
    quality: int
    original_bytes: int


def write(header: Header, method: int) -> bytes:
    """`method` is the format's number for the coding, or for the reason why a JPEG is stored."""
    return varints(
        KINDS.index(header.kind) + 4 * method,
        header.width or 0,
        header.height or 0,
        SUBSAMPLINGS.index(header.subsampling) + 8 * (header.components or 0),
        header.quality or 0,
        header.original_bytes,
    )


def reason_number(header: Header) -> int:
    return REASONS.index(header.reason or "")


def read(reader: Reader) -> Fields:
    return Fields(*divmod(reader.varint(), 4), *(reader.varint() for _ in range(5)))


def interpret(fields: Fields, version: int, reason_number: int) -> Header:
    """The inverse of `write`, but for the coding and the file's size."""
    if fields.kind >= len(KINDS) or max(fields.width, fields.height) >> 16 or fields.quality > 100:
        raise DamagedError("damaged: the header holds an impossible value")
    reason = REASONS[reason_number] if reason_number < len(REASONS) else "unknown"
    return Header(
        kind=KINDS[fields.kind],
        width=fields.width or None,
        height=fields.height or None,
        components=fields.shape // 8 or None,
        subsampling=SUBSAMPLINGS[fields.shape % 8],
        quality=fields.quality or None,
        reason=reason if KINDS[fields.kind] == "stored" else None,
        original_bytes=fields.original_bytes,
        format_version=version,
    )


@contextmanager
def reading(data: Buffer) -> Iterator[Reader]:
    """A reader past the signature. Running out of `data` within it means a file cut short."""
    reader = Reader(data[:HEADER_BYTES], "the header")
    try:
        for _ in range(len(MAGIC) + 1):
            reader.byte()
        yield reader
    except DamagedError:
        if reader.position < len(data):
            raise
        raise DamagedError(f"cut short: it ends in the header, after {len(data)} bytes") from None
