"""The camera and the capture time of a file of format 2, read without decoding a tile."""

import re
import struct
from contextlib import suppress
from typing import BinaryIO

from srjpeg.base.bytestream import Reader, Stream
from srjpeg.errors import SrjpegError
from srjpeg.formats import chunks
from srjpeg.formats.v2 import sections

Summary = tuple[str | None, str | None]

_EXIF = re.compile(rb"\xff\xe1(..)Exif\0.(II|MM)", re.DOTALL)
_TIME = re.compile(r"([1-9]\d{3})[:/-](\d\d)[:/-](\d\d)[ T](\d\d:\d\d:\d\d)")
_MAKE, _MODEL, _EXIF_DIRECTORY, _TAKEN, _DIGITISED = 0x010F, 0x0110, 0x8769, 0x9003, 0x9004
_ASCII = 2


class _Interrupted(Exception):
    """A tag lies past the start of a thumbnail, which the literals do not hold."""


def read(file: BinaryIO) -> Summary:
    """Metadata that is damaged has neither."""
    with suppress(SrjpegError):
        with suppress(_Interrupted):
            return _summarise(_first_literals(file), is_literals=True)
        return _summarise(_jpeg_start(file), is_literals=False)
    return None, None


def _jpeg_start(file: BinaryIO) -> bytes:
    """With zeros for the thumbnail. This follows the recipe, which takes numpy."""
    from srjpeg.formats.v2 import body
    from srjpeg.jpeg import surroundings

    contents = body.read_start(file, 1 << 64)  # no picture is decoded
    if not contents.recipe:
        return _first_literals(file)
    return surroundings.start(contents.recipe, Stream(contents.literals), ())[0]


def _first_literals(file: BinaryIO) -> bytes:
    """The unpacked bytes that hold the EXIF, if any do."""
    head = sections.read_head(file)
    packed = head.chunks
    if head.frame.has_literal_sections:
        section = sections.read_section(file, head.spans[0])
        packed = chunks.read_chunks(Reader(section, "a section"))
    return b"".join(map(chunks.unpack, packed[:2]))


def _summarise(data: bytes, *, is_literals: bool) -> Summary:
    """The camera and the time in the first EXIF segment of a JPEG's bytes, or of its literals."""
    if not (found := _EXIF.search(data)):
        return None, None
    block = data[found.start(2) : found.start(1) + int.from_bytes(found[1])]
    thumbnail = block.find(b"\xd8\xff") if is_literals else -1
    tiff = _Tiff(block, thumbnail - 1 if thumbnail > 0 else None)
    first = tiff.directory(tiff.number("I", 4))
    pointer = first.get(_EXIF_DIRECTORY)
    exif = tiff.directory(tiff.number("I", pointer + 8)) if pointer else {}
    make, model = tiff.text(first.get(_MAKE)), tiff.text(first.get(_MODEL))
    brand = make.partition(" ")[0].lower()
    camera = model if model.lower().startswith(brand) else f"{make} {model}".strip()
    time = _TIME.match(tiff.text(exif.get(_TAKEN))) or _TIME.match(tiff.text(exif.get(_DIGITISED)))
    return camera or None, time and "{}-{}-{} {}".format(*time.groups())


class _Tiff:
    """Reads zeros and empty text where an offset leads out of the block."""

    def __init__(self, block: bytes, trusted_bytes: int | None) -> None:
        self._block, self._trusted_bytes = block, trusted_bytes
        self._order = "<" if block.startswith(b"II") else ">"

    def directory(self, start: int) -> dict[int, int]:
        """Where each tag's entry lies."""
        end = min(start + 2 + 12 * self.number("H", start), len(self._block) - 11)
        return {self.number("H", entry): entry for entry in range(start + 2, end, 12)}

    def number(self, code: str, start: int) -> int:
        size = struct.calcsize(code)
        return int(struct.unpack(self._order + code, self._take(start, size).ljust(size, b"\0"))[0])

    def text(self, entry: int | None) -> str:
        if entry is None or self.number("H", entry + 2) != _ASCII:
            return ""
        size = self.number("I", entry + 4)
        value = self._take(self.number("I", entry + 8) if size > 4 else entry + 8, min(size, 128))
        words = value.partition(b"\0")[0].decode(errors="replace").split()
        return "".join(filter(str.isprintable, " ".join(words)))

    def _take(self, start: int, size: int) -> bytes:
        if self._trusted_bytes is not None and start + size > self._trusted_bytes:
            raise _Interrupted
        return self._block[start : start + size]
