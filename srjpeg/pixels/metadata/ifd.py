"""TIFF's image file directories, which EXIF shares. Values stay bytes, so nothing is reworded."""

import struct
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

BYTE, ASCII, SHORT, LONG, RATIONAL, UNDEFINED = 1, 2, 3, 4, 5, 7
EXIF, GPS, INTEROPERABILITY, MAKER_NOTE = 34665, 34853, 40965, 37500

_SIZES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 8, 6: 1, 7: 1, 8: 2, 9: 4, 10: 8, 11: 4, 12: 8, 13: 4}
_SIZES |= {16: 8, 17: 8, 18: 8, 129: 1}  # BigTIFF's types, and EXIF 3's UTF-8
_UNSIGNED = {BYTE: "B", SHORT: "H", LONG: "I", RATIONAL: "I", 13: "I", 16: "Q", 18: "Q"}
_CHILDREN = {0: (EXIF, GPS), EXIF: (INTEROPERABILITY,)}
_SIGNATURES = {b"II*\0": "<", b"MM\0*": ">", b"II+\0": "<", b"MM\0+": ">"}
_STRIP_OFFSETS, _STRIP_BYTE_COUNTS = 273, 279
_SEGMENT_BYTES = 1 << 16


class Entry(NamedTuple):
    type: int
    value: bytes
    offset: int = 0
    """Where the value lay, if it was read from a file."""


@dataclass
class Directory:
    order: str = "<"
    entries: dict[int, Entry] = field(default_factory=dict)
    children: dict[int, "Directory"] = field(default_factory=dict)
    unreadable: int = 0
    """How many tags, here and in the children, were too damaged to read."""

    def child(self, tag: int) -> "Directory":
        return self.children.get(tag) or Directory(self.order)

    def bytes_of(self, tag: int) -> bytes:
        return self.entries[tag].value if tag in self.entries else b""

    def numbers(self, tag: int) -> tuple[int, ...]:
        """A tag's unsigned integers, two to a rational; none if it is absent or of another type."""
        entry = self.entries.get(tag)
        if not entry or entry.type not in _UNSIGNED:
            return ()
        code = self.order + _UNSIGNED[entry.type]
        return tuple(number for (number,) in struct.iter_unpack(code, entry.value))

    def put(self, tag: int, kind: int, *numbers: int) -> None:
        code = f"{self.order}{len(numbers)}{_UNSIGNED[kind]}"
        self.entries[tag] = Entry(kind, struct.pack(code, *numbers))


def is_tiff(data: bytes) -> bool:
    return data[:4] in _SIGNATURES


def read(data: bytes, offset: int | None = None) -> Directory:
    """The first directory, or the one at `offset`, with its EXIF and GPS. This never raises."""
    if not is_tiff(data) or len(data) < 8:
        return Directory(unreadable=bool(data))
    reader = _Reader(data)
    if offset is None:
        offset = reader.number(reader.word, reader.word)
    return reader.directory(offset, 0)


class _Reader:
    def __init__(self, data: bytes) -> None:
        self.data, self.order = data, _SIGNATURES[data[:4]]
        self.word, self.count_bytes = (8, 8) if b"+" in data[:4] else (4, 2)
        self.allowance = 2 * len(data)  # values that overlap must not multiply the memory

    def number(self, at: int, size: int) -> int:
        return int.from_bytes(self.data[at : at + size], "little" if self.order == "<" else "big")

    def directory(self, offset: int, parent_tag: int) -> Directory:
        first, step = offset + self.count_bytes, 4 + 2 * self.word
        if offset < 8 or first > len(self.data):
            return Directory(self.order, unreadable=1)
        stated = self.number(offset, self.count_bytes)
        count = min(stated, 0xFFFF, (len(self.data) - first) // step)
        found = Directory(self.order, unreadable=count < stated)
        for at in range(first, first + count * step, step):
            if entry := self.entry(at):
                found.entries.setdefault(self.number(at, 2), entry)
            else:
                found.unreadable += 1
        for tag in _CHILDREN.get(parent_tag, ()):
            if tag in found.entries:
                found.children[tag] = self.directory((*found.numbers(tag), 0)[0], tag)
                found.unreadable += found.children[tag].unreadable
                del found.entries[tag]
        return found

    def entry(self, at: int) -> Entry | None:
        kind, start = self.number(at + 2, 2), at + 4 + self.word
        size = _SIZES.get(kind, 0) * self.number(at + 4, self.word)
        if size > self.word:
            start = self.number(start, self.word)
        if kind not in _SIZES or size > min(len(self.data) - start, self.allowance):
            return None
        self.allowance -= size
        return Entry(kind, self.data[start : start + size], start)


def write(directory: Directory) -> bytes:
    """A classic TIFF header, the values, and then the directories."""
    out = bytearray((b"II*\0" if directory.order == "<" else b"MM\0*") + bytes(4))
    note = directory.child(EXIF).entries.get(MAKER_NOTE)
    if note and len(out) <= note.offset < _SEGMENT_BYTES:  # it may point into itself from outside
        out += bytes(note.offset - len(out)) + note.value
    struct.pack_into(directory.order + "I", out, 4, _append(out, directory))
    return bytes(out)


def write_with_strips(directory: Directory, sizes: list[int]) -> bytes:
    """The start of a TIFF file, in which strips of these sizes come next."""
    directory.put(_STRIP_BYTE_COUNTS, LONG, *sizes)
    directory.put(_STRIP_OFFSETS, LONG, *sizes)  # to take up their room
    directory.put(_STRIP_OFFSETS, LONG, *accumulate(sizes[:-1], initial=len(write(directory))))
    return write(directory)


def _append(out: bytearray, directory: Directory) -> int:
    order, entries = directory.order, dict(directory.entries)
    for tag, child in directory.children.items():
        if child.entries or child.children:
            entries[tag] = Entry(LONG, struct.pack(order + "I", _append(out, child)))
    table = bytearray(struct.pack(order + "H", len(entries)))
    for tag, (kind, value, offset) in sorted(entries.items()):
        table += struct.pack(order + "HHI", tag, kind, len(value) // _SIZES[kind])
        if len(value) <= 4:
            table += value.ljust(4, b"\0")
            continue
        if tag != MAKER_NOTE or not out.startswith(value, offset):
            offset = _append_aligned(out, value)
        table += struct.pack(order + "I", offset)
    return _append_aligned(out, table + bytes(4))


def _append_aligned(out: bytearray, value: bytes | bytearray) -> int:
    out += bytes(len(out) % 2)
    out += value
    return len(out) - len(value)
