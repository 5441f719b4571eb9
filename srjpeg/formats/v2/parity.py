"""Repair data at the end of a file. Checksums find the bad blocks, and an erasure code mends them.

Every record of parity describes the whole, so repair needs neither the header nor the file's end.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from srjpeg.base.bytestream import Buffer, places_from_the_end
from srjpeg.errors import SrjpegError
from srjpeg.formats import checksums
from srjpeg.formats.v2 import header as framing
from srjpeg.formats.v2.geometry import DESCRIPTOR_BYTES, Geometry

_MARK = b"SRJp"
_MOST_GEOMETRIES = 2
_MOST_MARKS = 4096  # the records come last, and any sound one will do


def protect(data: bytes, hundredths: int) -> bytes:
    """`data` and its parity. The last checksum alone is enough to find one flipped bit."""
    geometry = Geometry.of(len(data), hundredths)
    parts = [data]
    if geometry.records:
        table = b"".join(map(checksums.of, _cut(data, geometry.block, geometry.blocks)))
        parts += [table, *_records(data, geometry), table * (geometry.tables - 1)]
    return b"".join(checksums.sealed(parts))


def attempts(data: bytes) -> Iterator[bytes]:
    """What a damaged file may have been, if it has parity. The caller must check each."""
    if (unflipped := checksums.mended(data)) and _geometry_in_header(unflipped):
        yield bytes(unflipped)
    for geometry in islice(_described_geometries(data), _MOST_GEOMETRIES):
        yield protect(_rebuild(data, geometry), geometry.hundredths)
    if (stated := _geometry_in_header(data)) and stated.size <= len(data):
        yield protect(data[: stated.size], stated.hundredths)  # if only the parity is hurt


def is_described(data: bytes) -> bool:
    """Whether any record of parity is left, whatever became of the header."""
    return any(_described_geometries(data))


def _records(data: bytes, geometry: Geometry) -> Iterator[bytes]:
    from srjpeg.formats.v2 import erasure

    # A row holds one block of each group, so all groups are coded at once.
    groups, descriptor = geometry.groups, _descriptor(geometry)
    rows = _cut(data, groups * geometry.block, -(-geometry.blocks // groups))
    for index, first in enumerate(range(0, geometry.records, groups)):
        row = erasure.parity_row(rows, index)
        for block in _cut(row, geometry.block, min(groups, geometry.records - first)):
            yield descriptor + block + checksums.of(block)


def _rebuild(data: bytes, geometry: Geometry) -> bytes:
    """The protected bytes. A group that has lost too much stays as it is."""
    from srjpeg.formats.v2 import erasure

    blocks = _cut(data[: geometry.size], geometry.block, geometry.blocks)
    for group in range(geometry.groups):
        members = range(group, geometry.blocks, geometry.groups)
        rows = [_sound_block(data, geometry, index, blocks[index]) for index in members]
        found = {number: row for number, row in enumerate(rows) if row}
        if None in rows:
            parity = dict(_sound_parity(data, geometry, group))
            if len(parity) >= rows.count(None):
                found |= erasure.recover(rows, parity)
        for number, row in found.items():
            blocks[members[number]] = row
    return b"".join(blocks)[: geometry.size]


def _sound_block(data: bytes, geometry: Geometry, index: int, block: bytes) -> bytes | None:
    starts = (table + index * checksums.BYTES for table in geometry.table_starts)
    entries = [data[start : start + checksums.BYTES] for start in starts]
    if checksums.of(block) in entries:
        return block
    return next(filter(None, (_unsealed(block + entry, geometry) for entry in entries)), None)


def _sound_parity(data: bytes, geometry: Geometry, group: int) -> Iterator[tuple[int, bytes]]:
    for index, record in enumerate(range(group, geometry.records, geometry.groups)):
        start, end = geometry.record_start(record), geometry.record_start(record + 1)
        if block := _unsealed(data[start + DESCRIPTOR_BYTES : end], geometry):
            yield index, block


def _unsealed(sealed: bytes, geometry: Geometry) -> bytes | None:
    """The block, if it is all there and has at most one wrong bit."""
    mended = len(sealed) == geometry.block + checksums.BYTES and checksums.mended(sealed)
    return bytes(mended[: geometry.block]) if mended else None


def _descriptor(geometry: Geometry) -> bytes:
    fields = _MARK + geometry.size.to_bytes(6, "little") + geometry.hundredths.to_bytes(2, "little")
    return fields + checksums.of(fields)


def _described_geometries(data: bytes) -> Iterator[Geometry]:
    """A descriptor counts only where it says that it lies, which rules out an enclosed file's."""
    seen = set()
    for start in islice(places_from_the_end(data, _MARK), _MOST_MARKS):
        hundredths, size = divmod(int.from_bytes(data[start + 4 : start + 12], "little"), 1 << 48)
        if (size, hundredths) in seen or not size or not 0 < hundredths <= framing.MOST_PARITY:
            continue
        geometry = Geometry.of(size, hundredths)
        first, second, end = map(geometry.record_start, (0, 1, geometry.records))
        is_in_place = start in range(first, end, second - first)
        if is_in_place and data.startswith(_descriptor(geometry), start):
            seen.add((size, hundredths))
            yield geometry


def _geometry_in_header(data: Buffer) -> Geometry | None:
    with suppress(SrjpegError):
        return framing.read_frame(data).parity
    return None


def _cut(data: bytes, size: int, count: int) -> list[bytes]:
    return [data[size * index : size * (index + 1)].ljust(size, b"\0") for index in range(count)]
