"""Read one picture out of a JPEG's bytes: its coefficients, and the steps that explain them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from srjpeg.base import limits
from srjpeg.base.coefficients import Coefficients
from srjpeg.base.header import Reason
from srjpeg.errors import DamagedError, TooLargeError
from srjpeg.jpeg import huffman, markers, scans, tables
from srjpeg.jpeg.markers import DHT, DNL, DQT, DRI, EOI, HUFFMAN_FRAMES, SOI, SOS, Segment
from srjpeg.jpeg.outline import Outline
from srjpeg.jpeg.recipe import Frame, Restarts, ScanStep, Step, mask_size
from srjpeg.jpeg.scans import Deviations

_OTHER_FRAMES = {
    **dict.fromkeys((0xC9, 0xCA), Reason.ARITHMETIC),
    **dict.fromkeys((0xC3, 0xCB, 0xF7), Reason.LOSSLESS),
    **dict.fromkeys((0xC5, 0xC6, 0xC7, 0xCD, 0xCE, 0xCF, 0xDE), Reason.HIERARCHICAL),
}
_BLOCK_BYTES = 256  # the longest that a block can be


class Size(NamedTuple):
    """What a frame header declares; 0 for what is not known."""

    width: int = 0
    height: int = 0
    components: int = 0


class CannotModel(Exception):
    def __init__(self, reason: Reason, size: Size) -> None:
        super().__init__(reason)
        self.reason = reason
        self.size = size


class Explained(NamedTuple):
    """A step, and the bytes of the file that it rebuilds."""

    step: Step
    start: int
    end: int


@dataclass(frozen=True)
class Parsed:
    """One picture of a JPEG. Its tables are all in the given form."""

    data: memoryview
    outline: Outline
    coefficients: Coefficients
    explained: list[Explained]
    deviations: list[Deviations]

    @property
    def end(self) -> int:
        """The offset past the last step, and past the EOI that follows it."""
        end = self.explained[-1].end
        return end + 2 if self.data[end : end + 2] == bytes([0xFF, EOI]) else end

    @property
    def is_whole(self) -> bool:
        """Whether every scan is complete, and the last ends right at an EOI."""
        is_cut = any(scan.missing_rows for scan in self.outline.scans)
        return not is_cut and self.end > self.explained[-1].end


def parse(data: memoryview, start: int, max_pixels: int) -> Parsed:
    """Read the picture whose segments begin at `start`, up to its EOI or the next picture's SOI."""
    parser = _Parser(data, start, max_pixels)
    try:
        parser.run()
    except TooLargeError as error:
        raise CannotModel(Reason.STRUCTURE, parser.size) from error
    if parser.picture is None or not parser.outline.rows_reached:
        raise CannotModel(Reason.DAMAGED, parser.size)
    layout = parser.outline.reached_layout()
    planes = zip(parser.picture.planes, layout.components, strict=True)
    reached = Coefficients(layout, tuple(plane[: layout.shape(c)[0]] for plane, c in planes))
    return Parsed(data, parser.outline, reached, parser.explained, parser.deviations)


class _Parser:
    def __init__(self, data: memoryview, start: int, max_pixels: int) -> None:
        self.data = data
        self.start = start
        self.max_pixels = max_pixels
        self.outline = Outline()
        self.size = Size()
        self.picture: Coefficients | None = None
        self.huffman_tables = dict(huffman.STANDARD)
        self.explained: list[Explained] = []
        self.deviations: list[Deviations] = []

    def run(self) -> None:
        position, count = self.start, 0
        while segment := markers.next_segment(self.data, position):
            if segment.marker in (SOI, EOI) and self.deviations:
                return
            count += 1
            limits.check(count, limits.MAX_SEGMENTS, "segments")
            try:
                position = self._explain(segment)
            except DamagedError:
                position = segment.end  # it stays among the literal bytes

    def _explain(self, segment: Segment) -> int:
        marker, body, end = segment.marker, self.data[segment.body], segment.end
        step: Step
        if marker in (DQT, DHT):
            step = self._tables(marker, body)
        elif marker == DRI and len(body) == 2:
            step = Restarts(int.from_bytes(body))
            self.outline.set_interval(step.interval)
        elif marker == SOS:
            step, end = self._scan(segment)
        elif self.outline.has_frame:
            return end
        elif marker in HUFFMAN_FRAMES:
            step = self._frame(segment)
        elif marker in _OTHER_FRAMES:
            raise CannotModel(_OTHER_FRAMES[marker], _declared_size(body))
        else:
            return end
        self.explained.append(Explained(step, segment.start, end))
        return end

    def _tables(self, marker: int, body: memoryview) -> tables.Tables:
        step = tables.parse(marker, body)
        if not step.tables:
            raise DamagedError("no table")
        if marker == DQT:
            self.outline.set_quantisers(step, 0)
        else:
            self.huffman_tables.update((table.slot, table.content) for table in step.tables)
        return step

    def _frame(self, segment: Segment) -> Frame:
        body = bytes(self.data[segment.body])
        self.size = _declared_size(body)
        width, height, components = self.size
        if components > 4:
            raise CannotModel(Reason.COMPONENTS, self.size)
        if width and not height:
            height = self._late_height or self._greatest_height(width)
        if width * height > self.max_pixels:
            raise CannotModel(Reason.PIXELS, self.size)
        self.outline.set_frame(segment.marker, body, width, height)
        self.picture = Coefficients.zeros(self.outline.layout())
        return Frame(segment.marker, mask_size(body, width, height))

    @cached_property
    def _late_height(self) -> int:
        """The height in the DNL segment that follows the first scan, or 0."""
        position = self.start
        while (segment := markers.find_segment(self.data, position)) and segment.marker != EOI:
            if segment.marker == DNL:
                return int.from_bytes(self.data[segment.body][:2])
            position = segment.end
        return 0

    def _greatest_height(self, width: int) -> int:
        """With no height at all, the scans are read as if they were cut short."""
        most_blocks = 8 * len(self.data)
        return max(min(0xFFFF, self.max_pixels // width, 32 + 256 * most_blocks // width), 1)

    def _scan(self, segment: Segment) -> tuple[ScanStep, int]:
        body = bytes(self.data[segment.body])
        scan = self.outline.parse_scan(body)
        following = markers.find_segment(self.data, segment.end)
        data = self.data[segment.end : following.start if following else None]
        ignores_restarts = bool(scan.interval) and not markers.has_restart(data)
        if ignores_restarts:
            scan = replace(scan, interval=0)
        assert self.picture is not None
        job = scans.job_for(scan, self.picture, self.huffman_tables)
        consumed, rows, deviations = scans.read(
            job, data if following else _without_wiped_end(data)
        )
        self.outline.add_scan(replace(scan, missing_rows=job.rows - rows))
        self.deviations.append(deviations)
        step = ScanStep(body, ignores_restarts, job.rows - rows, tuple(map(len, deviations)))
        return step, segment.end + consumed


def _declared_size(body: bytes | memoryview) -> Size:
    if len(body) < 6:
        return Size()
    return Size(int.from_bytes(body[3:5]), int.from_bytes(body[1:3]), body[5])


def _without_wiped_end(data: memoryview) -> memoryview:
    """Zeros where a download or a disk gave out would decode, but to no picture."""
    end = len(data)
    while end >= 2 * _BLOCK_BYTES and data[end - _BLOCK_BYTES : end] == bytes(_BLOCK_BYTES):
        end -= _BLOCK_BYTES
    return data[:end]
