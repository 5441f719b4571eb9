"""A .srj file's signature, and the switch to the format that it names.

Headers are read without numpy, so all else of a format is imported when it is first needed.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Protocol, cast

from srjpeg.base.header import HEADER_BYTES, MAGIC, Header, Reason, check_length
from srjpeg.base.options import Coding
from srjpeg.errors import DamagedError, UnsupportedError
from srjpeg.formats.v1 import header as v1

if TYPE_CHECKING:
    from srjpeg.formats.contents import Contents
    from srjpeg.formats.tiling import Coder

__all__ = ["HEADER_BYTES", "MAGIC", "Header", "Reason", "check_length"]

_HEADER_READERS = {1: v1.read}
VERSIONS = tuple(_HEADER_READERS)
FORMAT_VERSION = max(VERSIONS)


class Body(Protocol):
    """What each format's `body` module provides."""

    def write(self, contents: Contents) -> bytes: ...

    def read(self, data: bytes, max_pixels: int) -> Contents: ...


def write(contents: Contents) -> bytes:
    return body(contents.header.format_version).write(contents)


def read(data: bytes, max_pixels: int) -> Contents:
    """The inverse of `write`. It checks the checksums and the limits, and decodes no tile."""
    header = read_header(data)
    if header.kind != "stored":
        tile_coder(header)  # so that a file which needs a newer srjpeg says that first
    return body(header.format_version).read(data, max_pixels)


def read_header(data: bytes) -> Header:
    """Needs, and checks, no more than a file's first HEADER_BYTES."""
    return _HEADER_READERS[_version(data)](data)[0]


def body(version: int) -> Body:
    return cast(Body, import_module(f"srjpeg.formats.v{version}.body"))


def tile_coder(header: Header) -> Coder:
    """The coder of a file's tiles."""
    module = import_module(f"srjpeg.formats.v{header.format_version}.tile_coder")
    if header.model is None or header.model not in module.MODELS:
        raise UnsupportedError(f"needs model {header.model}, which is newer; upgrade srjpeg")
    solver = header.cascades or Coding.cascades, header.iterations or Coding.iterations
    return cast("Coder", module.TileCoder(Coding(header.model, header.signs, *solver)))


def _version(data: bytes) -> int:
    start = data[: len(MAGIC) + 1]
    if not start:
        raise DamagedError("the file is empty")
    signatures = {version: MAGIC + bytes([version]) for version in VERSIONS}
    for version, signature in signatures.items():
        if signature.startswith(start):
            return version
    # No version is ever given a number one bit away from another's.
    differences = (int.from_bytes(start) ^ int.from_bytes(s) for s in signatures.values())
    if any(difference.bit_count() == 1 for difference in differences):
        raise DamagedError("damaged: a wrong bit in the signature or the format version")
    if start.startswith(MAGIC):
        raise UnsupportedError(f"format version {start[-1]} is newer than this srjpeg; upgrade it")
    raise UnsupportedError("not a .srj file")
