"""Pictures, a recipe and literal bytes -> JPEG bytes."""

import base64
import io
from collections.abc import Callable, Iterator

from srjpeg.base.bytestream import Buffer, Stream
from srjpeg.base.coefficients import Coefficients
from srjpeg.errors import DamagedError
from srjpeg.jpeg import huffman, markers, precision, scans, tables
from srjpeg.jpeg.markers import DHT, DRI, SOS
from srjpeg.jpeg.outline import Outline
from srjpeg.jpeg.recipe import Copy, Embed, Frame, Piece, Recipe, Restarts, ScanStep, mask_size
from srjpeg.jpeg.scans import Deviations
from srjpeg.jpeg.tables import Form, Tables

Sink = Callable[[Buffer], object]
_LONGEST_BODY = 0xFFFF - 2


def join(recipe: Recipe, literals: Stream, pictures: Iterator[Coefficients], sink: Sink) -> None:
    """The mirror of `split`. It may change the pictures, so nothing else should use them after."""
    joiner = _Joiner(recipe, literals, pictures, sink)
    for step in recipe.steps:
        match step:
            case Copy(size):
                joiner.copy(literals, size)
            case Frame(marker, body):
                joiner.segment(marker, mask_size(body, recipe.width, recipe.height))
            case Tables():
                joiner.tables(step)
            case Restarts(interval):
                joiner.segment(DRI, interval.to_bytes(2))
            case ScanStep(body):
                joiner.scan(body)
            case Embed():
                joiner.embed(step)
            case Piece(size):
                joiner.copy(joiner.embedded, size)


class _Joiner:
    def __init__(
        self, recipe: Recipe, literals: Stream, pictures: Iterator[Coefficients], sink: Sink
    ) -> None:
        self.recipe, self.literals, self.pictures, self.sink = recipe, literals, pictures, sink
        self.outline = Outline.of(recipe)
        self.picture = next(pictures)
        precision.restore(self.picture, self.outline)
        # All deviations come first, since a scan's optimal tables depend on them and precede it.
        self.deviations = [
            Deviations(*map(literals.take, step.deviation_sizes))
            for step in recipe.steps
            if isinstance(step, ScanStep)
        ]
        self.optimiser = scans.Optimiser(self.outline.scans, self.deviations, self.picture)
        self.huffman_tables = dict(huffman.STANDARD)
        self.next_scan = 0
        self.embedded = Stream(())

    def copy(self, stream: Stream, size: int) -> None:
        for part in stream.parts(size):
            self.sink(part)

    def segment(self, marker: int, body: bytes) -> None:
        if len(body) > _LONGEST_BODY:
            raise DamagedError("damaged: a segment is too long for a JPEG")
        self.sink(markers.write(marker, body))

    def tables(self, step: Tables) -> None:
        body = bytearray()
        for table in step.tables:
            if table.form is not Form.OPTIMAL:
                content = tables.content(step.marker, table, self.recipe.quality)
            elif not (content := self.optimiser.table(self.next_scan, table.slot) or b""):
                raise DamagedError("damaged: no scan gives a Huffman table its codes")
            if step.marker == DHT:
                self.huffman_tables[table.slot] = content
            body += bytes([table.slot]) + content
        self.segment(step.marker, bytes(body) + step.tail)

    def scan(self, body: bytes) -> None:
        self.segment(SOS, body)
        job = scans.job_for(self.outline.scans[self.next_scan], self.picture, self.huffman_tables)
        scans.write(job, self.deviations[self.next_scan], self.sink)
        self.next_scan += 1

    def embed(self, step: Embed) -> None:
        out = io.BytesIO()
        join(step.recipe, self.literals, self.pictures, out.write)
        jpeg = out.getvalue()
        self.embedded = Stream([base64.b64encode(jpeg) if step.is_base64 else jpeg])
