"""Find the JPEGs in metadata and trailers: thumbnails, previews, depth and gain maps."""

import base64
import heapq
import operator
import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, takewhile

from srjpeg.base import limits
from srjpeg.jpeg import markers
from srjpeg.jpeg.markers import EOI, Segment
from srjpeg.jpeg.parsing import CannotModel, Parsed, parse

Span = tuple[int, int]

# Some cameras overwrite the first byte of a preview, so the search is for the second.
_BINARY_START = re.compile(rb"\xd8\xff[\xc0-\xc4\xdb\xdd\xe0-\xef\xfe]")
_BASE64_START = re.compile(rb"/9j/")
_BASE64_LINE = re.compile(rb"([A-Za-z0-9+/]*)(&#xA;|&#10;|\r?\n)?")
_PASSES = 32  # how many times over the file wrong guesses may read, which keeps time linear
_LEAST_EFFORT = 4096
_MOST_PIECES = 2048
_LONGEST_SEGMENT_HEADER = 128
_COUNTER_BYTES = 12  # what may follow the identifier that a series of segments shares


@dataclass(frozen=True)
class Found:
    """A JPEG, or its base64, made of these pieces of the data searched."""

    parsed: Parsed
    size: int
    pieces: list[Span]
    is_base64: bool


class Finder:
    """Searches one file, and keeps all that it finds there within the limits."""

    def __init__(self, file_bytes: int, max_pixels: int) -> None:
        self._pixels = max_pixels
        self._pictures = limits.MAX_EMBEDDED
        self._effort = _PASSES * (file_bytes + _LEAST_EFFORT)

    def search(self, data: memoryview, position: int) -> Iterator[Found]:
        """The JPEGs from `position` on, in order and without overlap."""
        segments = list(islice(_leading_segments(data, position), limits.MAX_SEGMENTS))
        for start, is_base64 in _starts(data, position):
            if not self._pictures or self._effort <= 0:
                return
            if start < position:
                continue
            if found := self._best(data, _gatherings(data, segments, start), is_base64):
                layout = found.parsed.outline.layout()
                self._pixels -= padded_pixels(layout.width, layout.height)
                self._pictures -= 1
                position = found.pieces[-1][1]
                yield found

    def _best(self, data: memoryview, ways: Iterator[list[Span]], is_base64: bool) -> Found | None:
        """The first way to gather a whole JPEG; failing that, what the first way gives."""
        best = None
        for number, way in enumerate(ways):
            jpeg, spans = _gather(data, way, is_base64)
            # A video holds the start of a JPEG by chance every megabyte or so.
            is_plausible = markers.is_segment_at(jpeg, 2)
            parsed = self._parse(jpeg) if is_plausible else None
            if parsed and (parsed.is_whole or number == 0):
                best = _found(parsed, spans, is_base64)
                if parsed.is_whole:
                    break
            was_read = is_plausible or is_base64 or len(spans) > 1
            self._effort -= _LEAST_EFFORT + was_read * len(jpeg)
        return best

    def _parse(self, jpeg: memoryview) -> Parsed | None:
        try:
            parsed = parse(jpeg, 2, self._pixels)
        except CannotModel:
            return None
        layout = parsed.outline.layout()
        return parsed if padded_pixels(layout.width, layout.height) <= self._pixels else None


def padded_pixels(width: int, height: int) -> int:
    """What an embedded picture counts against the limit: a sliver takes whole MCUs too."""
    return max(width, 32) * max(height, 32)


def _starts(data: memoryview, position: int) -> Iterator[tuple[int, bool]]:
    binary = ((match.start() - 1, False) for match in _BINARY_START.finditer(data, position + 1))
    text = ((match.start(), True) for match in _BASE64_START.finditer(data, position))
    return heapq.merge(binary, text)


def _leading_segments(data: memoryview, position: int) -> Iterator[Segment]:
    """The segments that follow one another from `position` on."""
    while position < len(data) and data[position] == 0xFF:
        segment = markers.next_segment(data, position)
        if not segment or segment.marker in (markers.SOI, EOI):
            return
        yield segment
        position = segment.end


def _gatherings(data: memoryview, segments: list[Segment], start: int) -> Iterator[list[Span]]:
    """Guesses at where a JPEG lies: in one piece, or spread over a series of like segments."""
    index = bisect_right(segments, start, key=lambda segment: segment.end)
    if index == len(segments):
        yield [(start, len(data))]
        return
    first = segments[index]
    yield [(start, first.end)]
    later = segments[index + 1 : index + _MOST_PIECES]
    series = list(takewhile(lambda segment: segment.marker == first.marker, later))
    if not series:
        return
    agreements = map(operator.eq, data[first.body][:_LONGEST_SEGMENT_HEADER], data[series[0].body])
    shared = sum(takewhile(bool, agreements))
    guesses = (start - first.body.start, *range(shared, shared + _COUNTER_BYTES), 0)
    for skip in dict.fromkeys(guesses):
        if 0 <= skip <= _LONGEST_SEGMENT_HEADER:
            rest = [(s.body.start + skip, s.end) for s in series if s.body.start + skip < s.end]
            yield [(start, first.end), *rest]


def _gather(data: memoryview, spans: list[Span], is_base64: bool) -> tuple[memoryview, list[Span]]:
    """The bytes that the spans stand for, and the parts of the spans that they come from."""
    if is_base64:
        spans = list(islice(_base64_lines(data, spans), _MOST_PIECES))
    parts = [data[start:end] for start, end in spans]
    joined = parts[0] if len(parts) == 1 else memoryview(b"".join(parts))
    if not is_base64:
        return joined, spans
    whole_groups = bytes(joined) + b"A" * (-len(joined) % 4)
    return memoryview(base64.b64decode(whole_groups))[: len(joined) * 6 // 8], spans


def _found(parsed: Parsed, spans: list[Span], is_base64: bool) -> Found:
    if is_base64:  # a character that the JPEG does not wholly determine stays literal
        return Found(parsed, len(parsed.data), _trim(spans, len(parsed.data) * 8 // 6), True)
    return Found(parsed, parsed.end, _trim(spans, parsed.end), False)


def _base64_lines(data: memoryview, spans: list[Span]) -> Iterator[Span]:
    """The base64 at the start of the spans, without line breaks or final padding."""
    for position, end in spans:
        while position < end:
            line = _BASE64_LINE.match(data, position, end)
            if not line or not line[0]:
                return
            yield line.span(1)
            position = line.end()


def _trim(spans: list[Span], size: int) -> list[Span]:
    """The first `size` bytes of the spans."""
    kept = []
    for start, end in spans:
        if size > 0 and end > start:
            kept.append((start, min(end, start + size)))
        size -= end - start
    return kept
