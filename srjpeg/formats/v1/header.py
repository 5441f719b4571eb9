"""Format 1's framing: a header before the body, and a checksum over both."""

import zlib
from collections.abc import Sequence
from dataclasses import replace

from srjpeg.base.bytestream import Buffer, Reader, varints
from srjpeg.base.header import KINDS, MAGIC, Header, check_length
from srjpeg.base.options import SIGN_METHODS
from srjpeg.errors import DamagedError
from srjpeg.formats import checksums, fields

SIGNATURE = MAGIC + b"\1"


def wrap(header: Header, body: Sequence[Buffer]) -> bytes:
    """A whole file. Its length and version are its own, whatever `header` says."""
    if header.signs is None:
        head = fields.write(header, fields.reason_number(header))
    else:
        head = fields.write(header, SIGN_METHODS.index(header.signs) + 4 * (header.model or 0))
    if header.signs == "fienup":
        head += varints(header.cascades or 0, header.iterations or 0)
    head = SIGNATURE + head + varints(sum(map(len, body)))
    return b"".join(checksums.sealed([head, _check_byte(head), *body]))


def unwrap(data: bytes) -> tuple[Header, memoryview]:
    """The inverse of `wrap`."""
    header, body_start = read_frame(data)
    check_length(header, len(data))
    return header, checksums.opened(memoryview(data), "the checksum does not match")[body_start:]


def read(data: bytes) -> Header:
    return read_frame(data)[0]


def read_frame(data: bytes) -> tuple[Header, int]:
    """The header, and where the body starts."""
    with fields.reading(data) as reader:
        values = fields.read(reader)
        solver = _read_solver(reader, values)
        body_bytes = reader.varint()
        check = reader.take(1)
    if not data.startswith(SIGNATURE) or check != _check_byte(data[: reader.position - 1]):
        raise DamagedError("damaged: the header's checksum does not match")
    file_bytes = reader.position + body_bytes + checksums.BYTES
    header = replace(fields.interpret(values, 1, values.method), file_bytes=file_bytes)
    if header.kind != "stored":
        model, signs = divmod(values.method, 4)
        if 0 in solver.values():
            raise DamagedError("damaged: the header holds an impossible value")
        if signs >= len(SIGN_METHODS):
            raise DamagedError("damaged: the header names no method of coding signs")
        header = replace(
            header,
            model=model,
            signs=SIGN_METHODS[signs],
            cascades=solver.get("cascades"),
            iterations=solver.get("iterations"),
        )
    return header, reader.position


def _read_solver(reader: Reader, values: fields.Fields) -> dict[str, int]:
    if values.kind == KINDS.index("stored") or values.method % 4 != SIGN_METHODS.index("fienup"):
        return {}
    return {"cascades": reader.varint(), "iterations": reader.varint()}


def _check_byte(head: bytes) -> bytes:
    return bytes([zlib.crc32(head) & 0xFF])
