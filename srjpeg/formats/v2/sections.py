"""Format 2's framing: a head that lists the sections, and sections that each end in a checksum."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import accumulate, islice, pairwise
from typing import BinaryIO

from srjpeg.base import limits
from srjpeg.base.bytestream import Buffer, Reader, places_from_the_end, varints
from srjpeg.base.header import HEADER_BYTES, Header, check_length
from srjpeg.errors import DamagedError, SrjpegError
from srjpeg.formats import checksums, chunks
from srjpeg.formats.v2 import header as framing
from srjpeg.formats.v2 import parity

_DAMAGED_SECTION = "the checksum does not match"
_MOST_SIGNATURES = 64
_LONGEST_WRITTEN_HEADER = 36


@dataclass(frozen=True)
class Head:
    frame: framing.Frame
    digest: bytes
    chunks: Sequence[chunks.Chunk]
    """The recipe, and in a small file the literals too."""
    spans: Sequence[slice]
    """Where each section lies in the file, with its checksum. An empty one has none."""


def write(
    header: Header,
    digest: bytes,
    packed: Sequence[chunks.Chunk],
    sections: Sequence[Sequence[Buffer]],
    has_literal_sections: bool,
) -> bytes:
    sealed = [checksums.sealed(parts) if any(parts) else [] for parts in sections]
    sizes = [sum(map(len, parts)) for parts in sealed]
    directory = b"".join([digest, *chunks.write_chunks(packed), varints(*sizes[:-1])])
    start = framing.write(header, len(directory), sum(sizes), has_literal_sections)
    frame, head = framing.read_frame(start), checksums.sealed([start, directory])
    body = (part for parts in sealed for part in parts)
    data = b"".join([*head, *body, *head * frame.has_spare_head])
    return parity.protect(data, frame.parity.hundredths) if frame.parity else data


def read(data: bytes) -> tuple[Head, list[Buffer]]:
    """The inverse of `write`. Every byte of the file is checked."""
    frame, view = framing.read_frame(data), memoryview(data)
    check_length(frame.header, len(data))
    head = _read_head(view)
    if frame.has_spare_head and not data.endswith(
        data[: frame.head_bytes], 0, frame.protected_bytes
    ):
        raise DamagedError("damaged: the two copies of the head differ")
    if frame.parity:
        checksums.opened(view, _DAMAGED_SECTION)
    return head, [_opened(view[span]) for span in head.spans]


def read_head(file: BinaryIO) -> Head:
    frame = framing.read_frame(_fetch(file, slice(0, HEADER_BYTES)))
    check_length(frame.header, file.seek(0, 2))
    return _read_head(_fetch(file, slice(0, frame.head_bytes)))


def read_section(file: BinaryIO, span: slice) -> Buffer:
    return _opened(_fetch(file, span))


def salvage(data: bytes) -> tuple[Head, list[Buffer], set[int]]:
    """Like `read`, given any one head. Also says which sections fail their checksums."""
    head, sections, unsound = _any_head(data), [], set()
    for index, span in enumerate(head.spans):
        size = max(span.stop - span.start - checksums.BYTES, 0)
        sealed = memoryview(data)[span]
        mended = checksums.mended(sealed) if span.stop <= len(data) else None
        if size and not mended:
            unsound.add(index)
        sections.append((mended or sealed)[:size])
    return head, sections, unsound


def _read_head(data: Buffer) -> Head:
    frame = framing.read_frame(data)
    sealed = memoryview(data)[: frame.head_bytes]
    if len(sealed) < frame.head_bytes:
        raise DamagedError("cut short: it ends before the first section")
    directory = checksums.opened(sealed, _DAMAGED_SECTION)[frame.directory_start :]
    reader = Reader(directory, "the directory")
    digest, packed, sizes = (
        bytes(reader.take(checksums.DIGEST_BYTES)),
        chunks.read_chunks(reader),
        [],
    )
    while reader.remaining:
        sizes.append(reader.varint())
        limits.check(len(sizes) + 1, limits.MAX_SECTIONS, "sections")
    sizes.append(frame.section_bytes - sum(sizes))
    if any(size < 0 or 0 < size <= checksums.BYTES for size in sizes):
        raise DamagedError("damaged: a section has an impossible size")
    edges = accumulate(sizes, initial=frame.head_bytes)
    return Head(frame, digest, packed, [slice(*span) for span in pairwise(edges)])


def _any_head(data: bytes) -> Head:
    for candidate in _possible_heads(data):
        with suppress(DamagedError):
            return _read_head(candidate)
    raise DamagedError("damaged: the start of the file is lost, and with it the picture's tables")


def _possible_heads(data: bytes) -> Iterator[Buffer]:
    """The first, with one bit mended if need be, and the spare one."""
    view = memoryview(data)
    with suppress(SrjpegError):
        yield checksums.mended(view[: framing.read_frame(data).head_bytes]) or b""
    for position in islice(places_from_the_end(data, framing.SIGNATURE), _MOST_SIGNATURES):
        with suppress(SrjpegError):
            frame = framing.read_frame(view[position:])
            if position == frame.head_bytes + frame.section_bytes:
                yield view[position:]
    # A flip in the header may have changed the head's length, so no checksum can point at it.
    start = int.from_bytes(data[:HEADER_BYTES], "little")
    for bit in range(8 * min(len(data), _LONGEST_WRITTEN_HEADER)):
        flipped = (start ^ 1 << bit).to_bytes(HEADER_BYTES, "little")[: len(data)]
        if not flipped.startswith(framing.SIGNATURE):
            continue
        with suppress(SrjpegError):
            frame = framing.read_frame(flipped)
            if bit < 8 * frame.directory_start:
                yield flipped + data[HEADER_BYTES : frame.head_bytes]


def _fetch(file: BinaryIO, span: slice) -> memoryview:
    file.seek(span.start)
    return memoryview(file.read(span.stop - span.start))


def _opened(sealed: memoryview) -> Buffer:
    return checksums.opened(sealed, _DAMAGED_SECTION) if sealed else b""
