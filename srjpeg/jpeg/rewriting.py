"""A valid JPEG from a recipe whose coefficients or literals are no longer the original's."""

import io
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from srjpeg.base.bytestream import Stream
from srjpeg.base.coefficients import Coefficients
from srjpeg.errors import DamagedError
from srjpeg.jpeg import markers, precision, surroundings
from srjpeg.jpeg.joining import join
from srjpeg.jpeg.markers import DHT, DQT, EOI, SOI
from srjpeg.jpeg.outline import Outline
from srjpeg.jpeg.recipe import Copy, Frame, Recipe, ScanStep, Step
from srjpeg.jpeg.scans import Mode, Scan
from srjpeg.jpeg.tables import Form, Table, Tables

_START, _END = bytes([0xFF, SOI]), bytes([0xFF, EOI])
_DESCRIPTIVE = (*range(0xE0, 0xF0), 0xFE)  # APPn and COM


def rewrite(
    recipe: Recipe, literals: Stream, picture: Coefficients, embedded: surroundings.Pictures
) -> bytes:
    """The same frame and scans under new Huffman tables, amid the metadata that is left."""
    leading, trailer = _metadata_and_trailer(recipe, literals, embedded)
    outline = Outline.of(recipe)
    steps = Copy(len(leading)), *_plain_steps(recipe, outline), Copy(len(trailer))
    plain = replace(recipe, height=picture.layout.height, steps=steps)
    precision.restore(picture, outline)
    out = io.BytesIO()
    pictures = iter([precision.coarsen(picture, Outline.of(plain))])
    join(plain, Stream([leading, trailer]), pictures, out.write)
    return out.getvalue()


def _metadata_and_trailer(
    recipe: Recipe, literals: Stream, embedded: surroundings.Pictures
) -> tuple[bytes, bytes]:
    between_scans = [bytearray()]
    with suppress(DamagedError):  # where the literals give out
        for part in surroundings.expand(recipe, literals, embedded):
            if isinstance(part, ScanStep):
                between_scans.append(bytearray())
            elif isinstance(part, bytes | memoryview):
                between_scans[-1] += part
    leading, trailer = memoryview(between_scans[0]), bytes(between_scans[-1])
    metadata = b"".join(_whole_segments(leading))
    return _START + metadata, trailer if trailer.startswith(_END) else _END


def _whole_segments(data: memoryview) -> Iterator[memoryview]:
    """The metadata that is well formed, but for MPF's, whose offsets no longer hold."""
    position = 0
    while segment := markers.next_segment(data, position):
        if segment.marker in _DESCRIPTIVE and bytes(data[segment.body][:4]) != b"MPF\0":
            yield data[segment.start : segment.end]
        position = segment.end


def _plain_steps(recipe: Recipe, outline: Outline) -> Iterator[Step]:
    scans = iter(outline.scans)
    for step in recipe.steps:
        match step:
            case Frame(marker, body):
                yield Frame(marker, body[:1] + bytes(4) + body[5:])  # the recipe's own size
            case Tables(marker) if marker == DQT:
                yield replace(step, tail=b"")
            case ScanStep(body):
                if slots := _slots(next(scans)):
                    yield Tables(DHT, tuple(Table(slot, Form.OPTIMAL) for slot in slots))
                yield ScanStep(body)


def _slots(scan: Scan) -> list[int]:
    """Those of the Huffman tables that a scan uses."""
    has_dc, has_ac = scan.mode in (Mode.SEQUENTIAL, Mode.DC_FIRST), scan.last > 0
    dc = {member.dc_slot for member in scan.members if has_dc}
    return sorted(dc | {member.ac_slot for member in scan.members if has_ac})
