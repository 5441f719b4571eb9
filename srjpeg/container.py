"""A .srj file's signature, and the switch to the format that it names.

Headers are read without numpy, so all else of a format is imported when it is first needed.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING, BinaryIO, Protocol, cast

from srjpeg.base.header import HEADER_BYTES, MAGIC, Header, Reason, check_length
from srjpeg.base.options import Coding
from srjpeg.errors import DamagedError, SrjpegError, UnsupportedError
from srjpeg.formats.v1 import header as v1
from srjpeg.formats.v2 import header as v2
from srjpeg.formats.v2 import parity

if TYPE_CHECKING:
    from collections.abc import Collection
    from types import ModuleType

    from srjpeg.formats.contents import Contents, Damage
    from srjpeg.formats.tiling import Coder

__all__ = ["HEADER_BYTES", "MAGIC", "Header", "Reason", "check_length"]

_HEADER_READERS = {1: v1.read, 2: v2.read}
VERSIONS = tuple(_HEADER_READERS)
FORMAT_VERSION = max(VERSIONS)


class Body(Protocol):
    """What each format's `body` module provides."""

    def write(self, contents: Contents) -> bytes: ...

    def read(self, data: bytes, max_pixels: int) -> Contents: ...

    def read_start(self, file: BinaryIO, max_pixels: int) -> Contents: ...

    def salvage(self, data: bytes, max_pixels: int) -> tuple[Contents, Damage]: ...


def write(contents: Contents) -> bytes:
    return body(contents.header.format_version).write(contents)


def read(data: bytes, max_pixels: int) -> Contents:
    """The inverse of `write`. It checks the checksums and the limits, and decodes no tile."""
    header = read_header(data)
    if header.kind != "stored":
        tile_coder(header)  # so that a file which needs a newer srjpeg says that first
    return body(header.format_version).read(data, max_pixels)


def read_mending(data: bytes, max_pixels: int) -> tuple[Contents, bytes]:
    """Like `read`, through any damage that parity can mend. Also gives the file as it was."""
    try:
        return read(data, max_pixels), data
    except (DamagedError, UnsupportedError) as error:
        for mended in parity.attempts(data):
            with suppress(DamagedError, UnsupportedError):
                return read(mended, max_pixels), mended
        if has_parity(data) and (isinstance(error, DamagedError) or not data.startswith(MAGIC)):
            raise DamagedError("damaged beyond what its parity can repair") from error
        raise


def read_start(file: BinaryIO, max_pixels: int) -> Contents:
    """Like `read_mending`, for no more than what precedes the JPEG's first scan."""
    file.seek(0)
    try:
        return body(_version(file.read(HEADER_BYTES))).read_start(file, max_pixels)
    except (DamagedError, UnsupportedError):
        file.seek(0)
        return read_mending(file.read(), max_pixels)[0]


def salvage(data: bytes, max_pixels: int) -> tuple[Contents, Damage]:
    """Whatever is left in a file. Its literals can be read more than once."""
    partly_mended = next(parity.attempts(data), data)
    for version in VERSIONS:
        with suppress(DamagedError):
            return body(version).salvage(partly_mended, max_pixels)
    if any(data[: len(MAGIC)]):
        with suppress(DamagedError):
            _version(data)  # it may never have been a .srj file
    raise DamagedError("damaged at its start, where the tables are, so nothing can be salvaged")


def has_parity(data: bytes) -> bool:
    """Whether a whole file, sound or not, shows any sign of parity."""
    with suppress(SrjpegError):
        return bool(read_header(data).parity)
    return parity.is_described(data)


def describe(file: BinaryIO) -> Header:
    """The header, checked against the length, with format 2's camera and capture time."""
    file.seek(0)
    header = read_header(file.read(HEADER_BYTES))
    check_length(header, file.seek(0, 2))
    if header.format_version == 1:
        return header
    from srjpeg.formats.v2 import exif_summary

    camera, captured = exif_summary.read(file)
    return replace(header, camera=camera, captured=captured)


def read_header(data: bytes) -> Header:
    """Needs, and checks, no more than a file's first HEADER_BYTES."""
    return _HEADER_READERS[_version(data)](data)


def body(version: int) -> Body:
    return cast(Body, import_module(f"srjpeg.formats.v{version}.body"))


def tile_coder(header: Header) -> Coder:
    """The coder of a file's tiles."""
    module = _tile_module(header.format_version)
    if header.model is None or header.model not in module.MODELS:
        raise UnsupportedError(f"needs model {header.model}, which is newer; upgrade srjpeg")
    solver = header.cascades or Coding.cascades, header.iterations or Coding.iterations
    return cast("Coder", module.TileCoder(Coding(header.model, header.signs, *solver)))


def models(version: int) -> Collection[int]:
    return cast("Collection[int]", _tile_module(version).MODELS)


def _tile_module(version: int) -> ModuleType:
    return import_module(f"srjpeg.formats.v{version}.tile_coder")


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
