"""Find the marker segments of a JPEG, among whatever else lies between them."""

import re
from typing import NamedTuple

from srjpeg.base import limits

SOF_BASELINE, SOF_EXTENDED, SOF_PROGRESSIVE = 0xC0, 0xC1, 0xC2
DHT, SOI, EOI, SOS, DQT, DNL, DRI = 0xC4, 0xD8, 0xD9, 0xDA, 0xDB, 0xDC, 0xDD
HUFFMAN_FRAMES = (SOF_BASELINE, SOF_EXTENDED, SOF_PROGRESSIVE)
FRAMES = frozenset(range(0xC0, 0xD0)) - {DHT, 0xC8, 0xCC}

_SEGMENT_BYTES = 1 << 16
_EOI = re.compile(rb"\xff\xd9")
_MARKER = re.compile(rb"\xff[\xc0-\xcf\xd8-\xfe]")
_MARKER_OR_FILL = re.compile(rb"\xff[\xc0-\xcf\xd8-\xff]")
_RESTART = re.compile(rb"\xff[\xd0-\xd7]")
_FILL = re.compile(rb"\xff*")


class Segment(NamedTuple):
    """A marker at `start`. Unless it is SOI or EOI, a length and a body follow, up to `end`."""

    marker: int
    start: int
    end: int

    @property
    def body(self) -> slice:
        return slice(self.start + 4, self.end)


def write(marker: int, body: bytes) -> bytes:
    return bytes([0xFF, marker]) + (len(body) + 2).to_bytes(2) + body


def next_segment(data: memoryview, position: int) -> Segment | None:
    """The segment at `position`, after any fill bytes; failing that, the next believable one."""
    fill = _FILL.match(data, position)
    if fill and fill.end() > position and _MARKER.match(data, fill.end() - 1):
        segment = _segment_at(data, fill.end() - 1)
        if segment:
            return segment
    return find_segment(data, position)


def find_segment(data: memoryview, position: int) -> Segment | None:
    """The first segment from `position` on that is unlikely to be damage or chance."""
    for match in _MARKER.finditer(data, position):
        segment = _segment_at(data, match.start())
        if segment and _is_believable(data, segment):
            return segment
    return None


def main_start(data: memoryview, start: int) -> int:
    """Where the main picture's segments begin: at `start`, or past a thumbnail that lies exposed.

    Damage to a segment's marker or length exposes the JPEGs inside it. Unlike the further pictures
    of a sound file, the main one then comes after an EOI, is larger, and has no SOI of its own.
    """
    main = position = start
    main_pixels = pixels = 0
    has_soi = False
    for _ in range(limits.MAX_SEGMENTS):
        segment = next_segment(data, position)
        if not segment:
            break
        position = segment.end
        if segment.marker in FRAMES and not pixels:
            body = data[segment.body]
            pixels = int.from_bytes(body[1:3]) * int.from_bytes(body[3:5])
        elif segment.marker == SOS:
            if not main_pixels or (pixels > main_pixels and not has_soi):
                main, main_pixels = start, pixels
            if not _EOI.search(data, position, position + _SEGMENT_BYTES):
                break  # too long to have been inside a segment
        elif segment.marker == SOI:
            has_soi = True
        elif segment.marker == EOI and main_pixels:
            start, pixels, has_soi = position, 0, False
    return main


def is_segment_at(data: memoryview, position: int) -> bool:
    segment = _segment_at(data, position) if _MARKER.match(data, position) else None
    return segment is not None and _is_believable(data, segment)


def has_restart(data: memoryview) -> bool:
    return _RESTART.search(data) is not None


def _segment_at(data: memoryview, start: int) -> Segment | None:
    marker = data[start + 1]
    if marker in (SOI, EOI):
        return Segment(marker, start, start + 2)
    end = start + 2 + int.from_bytes(data[start + 2 : start + 4])
    return Segment(marker, start, end) if start + 4 <= end <= len(data) else None


def _is_believable(data: memoryview, segment: Segment) -> bool:
    body = data[segment.body]
    if segment.marker == SOS:
        return len(body) > 0 and 1 <= body[0] <= 4 and len(body) == 4 + 2 * body[0]
    if segment.marker == EOI or _MARKER_OR_FILL.match(data, segment.end):
        return True
    return _is_well_formed(segment.marker, body)


def _is_well_formed(marker: int, body: memoryview) -> bool:
    """Whether a segment with junk on both sides shows by its own length what it is."""
    if marker in HUFFMAN_FRAMES:
        return len(body) > 6 and body[0] in (8, 12) and len(body) == 6 + 3 * body[5]
    if marker == DHT:
        return len(body) > 17 and not body[0] & ~0x13 and 17 + sum(body[1:17]) <= len(body) < 2200
    if marker == DQT:
        return len(body) in (65, 129, 130, 195, 258, 260) and not body[0] & ~0x13
    return marker in (DRI, DNL) and len(body) == 2
