"""The frame of a .srj file: its header, and a checksum over all that is stored."""

import zlib
from collections.abc import Sequence
from dataclasses import replace

from srjpeg.base import limits
from srjpeg.base.bytestream import Buffer, Reader, numbers
from srjpeg.base.header import HEADER_BYTES as HEADER_BYTES
from srjpeg.base.header import KINDS, REASONS, SUBSAMPLINGS
from srjpeg.base.header import MAGIC as MAGIC
from srjpeg.base.header import Header as Header
from srjpeg.base.header import Reason as Reason
from srjpeg.base.options import BEST_MODEL, DEFAULT_MODEL, SIGN_METHODS, Coding
from srjpeg.errors import DamagedError, UnsupportedError

FORMAT_VERSION = 1
_SIGNATURE = MAGIC + bytes([FORMAT_VERSION])
_CHECKSUM_BYTES = 4


def with_coding(header: Header, coding: Coding) -> Header:
    header = replace(header, model=coding.model, signs=coding.signs)
    if coding.signs != "fienup":
        return header
    return replace(header, cascades=coding.cascades, iterations=coding.iterations)


def coding_of(header: Header) -> Coding:
    """The mirror of `with_coding`."""
    assert header.model is not None and header.signs is not None
    if header.model not in (DEFAULT_MODEL, BEST_MODEL):
        raise UnsupportedError(f"needs model {header.model}, which is newer; upgrade srjpeg")
    if header.cascades is None or header.iterations is None:
        return Coding(header.model, header.signs)
    limits.check(header.cascades * header.iterations, limits.MAX_SOLVER_STEPS, "solver iterations")
    return Coding(header.model, header.signs, header.cascades, header.iterations)


def write(header: Header, body: Sequence[Buffer]) -> bytes:
    """A whole file. Its length and version are its own, whatever `header` says."""
    head = _SIGNATURE + _write_fields(header) + numbers(sum(map(len, body)))
    parts = [head, _check_byte(head), *body]
    checksum = 0
    for part in parts:
        checksum = zlib.crc32(part, checksum)
    return b"".join([*parts, checksum.to_bytes(_CHECKSUM_BYTES, "little")])


def read(data: bytes) -> tuple[Header, memoryview]:
    """The mirror of `write`."""
    header, body_start = _read_head(data)
    check_length(header, len(data))
    view = memoryview(data)
    if zlib.crc32(view[:-_CHECKSUM_BYTES]) != int.from_bytes(view[-_CHECKSUM_BYTES:], "little"):
        raise DamagedError("damaged: the checksum does not match")
    return header, view[body_start:-_CHECKSUM_BYTES]


def read_header(data: bytes) -> Header:
    """Needs, and checks, no more than a file's first HEADER_BYTES."""
    return _read_head(data)[0]


def check_length(header: Header, length: int) -> None:
    if length < header.file_bytes:
        raise DamagedError(f"cut short: {length:,} of {header.file_bytes:,} bytes")
    if length > header.file_bytes:
        raise DamagedError(f"damaged: {length:,} bytes, where {header.file_bytes:,} were written")


def _check_byte(head: bytes) -> bytes:
    return bytes([zlib.crc32(head) & 0xFF])


def _check_signature(data: bytes) -> None:
    start = data[: len(_SIGNATURE)]
    if not start:
        raise DamagedError("the file is empty")
    if _SIGNATURE.startswith(start):
        return
    # No version is ever given a number one bit away from another's.
    if (int.from_bytes(start) ^ int.from_bytes(_SIGNATURE)).bit_count() == 1:
        raise DamagedError("damaged: a wrong bit in the signature or the format version")
    if start.startswith(MAGIC):
        raise UnsupportedError(f"format version {start[-1]} is newer than this srjpeg; upgrade it")
    raise UnsupportedError("not a .srj file")


def _read_head(data: bytes) -> tuple[Header, int]:
    _check_signature(data)
    reader = Reader(data[:HEADER_BYTES], "the header")
    try:
        for _ in _SIGNATURE:
            reader.byte()
        values = _read_numbers(reader)
        body_bytes = reader.number()
        check = reader.take(1)
    except DamagedError:
        if reader.position < len(data):
            raise
        raise DamagedError(f"cut short: it ends in the header, after {len(data)} bytes") from None
    if check != _check_byte(data[: reader.position - 1]):
        raise DamagedError("damaged: the header's checksum does not match")
    file_bytes = reader.position + body_bytes + _CHECKSUM_BYTES
    return replace(_interpret(values), file_bytes=file_bytes), reader.position


def _write_fields(header: Header) -> bytes:
    if header.signs is None:
        method = REASONS.index(header.reason or "")
    else:
        method = SIGN_METHODS.index(header.signs) + 4 * (header.model or 0)
    fields = numbers(
        KINDS.index(header.kind) + 4 * method,
        header.width or 0,
        header.height or 0,
        SUBSAMPLINGS.index(header.subsampling) + 8 * (header.components or 0),
        header.quality or 0,
        header.original_bytes,
    )
    if header.signs == "fienup":
        fields += numbers(header.cascades or 0, header.iterations or 0)
    return fields


def _read_numbers(reader: Reader) -> list[int]:
    values = [reader.number() for _ in range(6)]
    method, kind = divmod(values[0], 4)
    if kind != KINDS.index("stored") and method % 4 == SIGN_METHODS.index("fienup"):
        values += [reader.number(), reader.number()]
    return values


def _interpret(values: list[int]) -> Header:
    coding, width, height, shape, quality, original_bytes, *solver = values
    method, kind = divmod(coding, 4)
    model, signs = divmod(method, 4)
    if kind >= len(KINDS) or max(width, height) > 0xFFFF or quality > 100 or 0 in solver:
        raise DamagedError("damaged: the header holds an impossible value")
    header = Header(
        kind=KINDS[kind],
        width=width or None,
        height=height or None,
        components=shape // 8 or None,
        subsampling=SUBSAMPLINGS[shape % 8],
        quality=quality or None,
        original_bytes=original_bytes,
    )
    if header.kind == "stored":
        return replace(header, reason=REASONS[method] if method < len(REASONS) else "unknown")
    if signs >= len(SIGN_METHODS):
        raise DamagedError("damaged: the header names no method of coding signs")
    return with_coding(header, Coding(model, SIGN_METHODS[signs], *solver))
