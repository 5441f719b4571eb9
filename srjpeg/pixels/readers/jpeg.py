"""JPEG, as djpeg shows it. Pillow's own parser is stricter, so it gets a tidied copy."""

import io
import re
from dataclasses import dataclass
from itertools import takewhile
from typing import TYPE_CHECKING

from srjpeg.base import limits
from srjpeg.base.sniff import find_soi
from srjpeg.errors import DamagedError, UnsupportedError
from srjpeg.jpeg import markers, parsing
from srjpeg.jpeg.markers import EOI, SOI, SOS
from srjpeg.jpeg.recipe import ScanStep
from srjpeg.pixels import guard
from srjpeg.pixels.frame import Frame, check_size
from srjpeg.pixels.metadata import exif, segments
from srjpeg.pixels.metadata.record import Metadata
from srjpeg.pixels.metadata.segments import APP0, APP1, APP2, APP14, COM, Segment
from srjpeg.pixels.readers import other

if TYPE_CHECKING:
    from PIL.JpegImagePlugin import JpegImageFile

_START, _END = bytes([0xFF, SOI]), bytes([0xFF, EOI])
_END_OF_SCAN = re.compile(rb"\xff[^\0\xd0-\xd7\xff]")
_BEFORE_A_SCAN = (markers.DHT, markers.DQT, markers.DRI, SOS)
_EXIF = re.compile(rb"Exif\0\0(II\*\0|MM\0\*)")
_PADDING_BYTES = 64  # how much besides 00 and FF may follow a picture without being named


@dataclass(frozen=True)
class Jpeg:
    """A file's main picture, taken apart."""

    coding: list[Segment]
    """The tables and the frame header."""
    descriptions: list[Segment]
    """The APPn and COM segments, wherever they lie."""
    scans: memoryview
    """From the first SOS to the end of the last scan."""
    trailer: memoryview
    is_cut_short: bool = False

    @property
    def metadata(self) -> Metadata:
        found = segments.read(self.descriptions)
        return found.leaving_out(*self._attachments(found.xmp))

    def open(self) -> "JpegImageFile":
        """The image, not yet loaded."""
        from PIL.JpegImagePlugin import JpegImageFile

        def opened(descriptions: list[Segment]) -> JpegImageFile:
            header = (markers.write(*segment) for segment in descriptions + self.coding)
            scans = self.scans or markers.write(SOS, b"")
            return JpegImageFile(io.BytesIO(b"".join([_START, *header, scans, _END])))

        self._check_frame()
        try:
            image = opened(self.descriptions)
        except Exception:  # over a segment that libjpeg would skip
            image = opened([s for s in self.descriptions if _sets_colour(s) or _is_sound(s)])
        image.decodermaxblock = len(self.scans) + (1 << 24)  # arithmetic decoding cannot pause
        if not (dpi := segments.read(self.descriptions).dpi):
            image.info.pop("dpi", None)  # Pillow makes one up
        elif "dpi" not in image.info:
            image.info["dpi"] = dpi
        return image

    def _check_frame(self) -> None:
        marker, body = next((s for s in self.coding if s[0] in markers.FRAMES), (0, b""))
        if len(body) < 6:
            raise DamagedError("damaged JPEG: it has no frame header")
        oddities = {
            f"{body[0]}-bit samples": body[0] != 8,
            f"{body[5]} components": body[5] not in (1, 3, 4),
            "hierarchical coding": marker & 4,
            "its height at the end": body[1:3] == b"\0\0",
        }
        for oddity, is_there in oddities.items():
            if is_there:
                raise UnsupportedError(f"a JPEG with {oddity}, which srjpeg cannot show")
        check_size((int.from_bytes(body[3:5]), int.from_bytes(body[1:3])))

    def _attachments(self, packet: bytes) -> list[str]:
        trailer = bytes(self.trailer)
        if len(trailer.strip(b"\0\xff")) < _PADDING_BYTES:
            return []
        has_video = b"ftyp" in trailer
        is_hdr = re.search(rb"GainMap|hdrgm|iso:ts:21496", packet + trailer[:65536])
        pictures = "its gain map" if is_hdr else "its further pictures"
        found = [pictures] * (_START + b"\xff" in trailer.partition(b"ftyp")[0])
        return found + ["its video"] * has_video or [f"{len(trailer):,} bytes after its picture"]


def read(data: bytes, number: int | None) -> Frame:
    if number:  # a further picture of an MPO
        return other.read(data[find_soi(data) :], number)
    jpeg = take_apart(data)
    image = jpeg.open()
    if jpeg.is_cut_short:
        raise DamagedError("damaged JPEG: it is cut short; without `quality` it is kept as it is")
    image.load()
    return Frame(image, jpeg.metadata)


def take_apart(jpeg: bytes) -> Jpeg:
    """Takes a whole file, or only its leading segments."""
    data, after_soi = memoryview(jpeg), (find_soi(jpeg) or 0) + 2
    start = markers.main_start(data, after_soi)
    found = _segments_up_to_the_end(data, start)
    scans = [segment for segment in found if segment.marker == SOS]
    header = [s for s in found if s.marker not in (SOI, EOI, SOS)]
    descriptions = _before_the_thumbnail(data[after_soi:start])
    descriptions += [_copied(data, s) for s in header if _is_description(s.marker)]
    first = scans[0].start if scans else len(data)
    coding = [_copied(data, s) for s in header if s.end <= first and not _is_description(s.marker)]
    if not scans or scans[0].end == len(data):
        return Jpeg(coding, descriptions, data[:0], data[:0], is_cut_short=True)
    eoi = found[-1] if found[-1].marker == EOI else None
    stop = _END_OF_SCAN.search(data, scans[-1].end)
    if not (eoi and stop and stop.start() == eoi.start) and (end := _true_end(data, start)):
        is_next = eoi and found[-2].end == eoi.start  # after segments that follow the scans
        return Jpeg(
            coding, descriptions, data[first:end], data[eoi.end if eoi and is_next else end :]
        )
    if eoi:
        return Jpeg(coding, descriptions, data[first : eoi.start], data[eoi.end :])
    end = stop.start() if stop and stop[0][1] in _BEFORE_A_SCAN else len(data)
    return Jpeg(coding, descriptions, data[first:end], data[:0], is_cut_short=True)


def _segments_up_to_the_end(data: memoryview, position: int) -> list[markers.Segment]:
    """Up to the EOI that follows a scan, or to the next picture's SOI."""
    found, has_scan = [], False
    while segment := markers.next_segment(data, position):
        found.append(segment)
        limits.check(len(found), limits.MAX_SEGMENTS, "segments")
        if has_scan and segment.marker in (SOI, EOI):
            break
        position, has_scan = segment.end, has_scan or segment.marker == SOS
    return found


def _true_end(data: memoryview, start: int) -> int | None:
    """Where the picture's last block ends, if it is whole. Only reading the scans tells."""
    padded = memoryview(b"".join([data, bytes(64)]))  # a cut scan will read on into these
    try:
        parsed = parsing.parse(padded, start, guard.max_pixels())
    except parsing.CannotModel:
        return None
    end = max(step.end for step in parsed.explained if isinstance(step.step, ScanStep))
    return end if parsed.outline.is_complete and end <= len(data) else None


def _before_the_thumbnail(data: memoryview) -> list[Segment]:
    """The metadata up to an exposed thumbnail, with the EXIF that the damage has hidden."""
    found = [_copied(data, s) for s in _segments_up_to_the_end(data, 0)]
    found = list(takewhile(lambda segment: _is_description(segment[0]), found))
    if block := _EXIF.search(data):
        found = [segment for segment in found if not segment[1].startswith(exif.PREFIX)]
        found.append((APP1, bytes(data[block.start() :][: segments.MAX_BODY])))
    return found


def _copied(data: memoryview, segment: markers.Segment) -> Segment:
    return segment.marker, bytes(data[segment.body])


def _is_description(marker: int) -> bool:
    return APP0 <= marker <= APP0 + 15 or marker == COM


def _sets_colour(segment: Segment) -> bool:
    """Whether libjpeg would learn from this segment if the components are RGB or YCbCr."""
    marker, body = segment
    is_jfif = marker == APP0 and body.startswith(b"JFIF\0") and len(body) >= 14
    return is_jfif or (marker == APP14 and body.startswith(b"Adobe") and len(body) >= 12)


def _is_sound(segment: Segment) -> bool:
    """Whether this is of a kind that Pillow has no trouble with."""
    marker, body = segment
    return marker in (APP1, COM) or (marker == APP2 and len(body) > 14)
