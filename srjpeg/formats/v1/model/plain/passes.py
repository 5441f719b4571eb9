"""The four passes: which blocks are coded when, and what each symbol leaves in the planes."""

from collections.abc import Iterator

import numpy as np

from srjpeg.formats.v1.entropy.decisions import Reader, Writer
from srjpeg.formats.v1.model.network import Network, Pass
from srjpeg.formats.v1.model.plain.cells import Ints, at, signed_log_of, wrap
from srjpeg.formats.v1.model.plain.edges import Edges
from srjpeg.formats.v1.model.plain.features import features
from srjpeg.formats.v1.model.plain.predictor import Predictor
from srjpeg.formats.v1.model.planes import BATCH, POSITIONS, REMAINING, ContextPlanes, Plane, log_of


def run(network: Network, pass_: Pass, context: ContextPlanes, channel: Writer | Reader) -> None:
    walk = _Walk(network, context, channel)
    (walk.dc, walk.counts, walk.magnitudes, walk.signs)[pass_]()
    if isinstance(channel, Writer):
        channel.append(np.array(walk.predictor.written, np.uint16))


class _Walk:
    """When decoding, the symbols handed to the predictor are not known yet, and it ignores them."""

    def __init__(self, network: Network, context: ContextPlanes, channel: Writer | Reader) -> None:
        self._spec, self._context = network.spec, context
        self._decoding = isinstance(channel, Reader)
        self.predictor = Predictor(network, context, channel)

    def dc(self) -> None:
        context, planes, dc = self._context, self._context.planes, self._context.values[0]
        for y, x in self._wavefronts():
            here, (west, north, centre) = at(context, y, x), self._predict_dc(y, x)
            planes[Plane.WEST][here], planes[Plane.NORTH][here] = west - centre, north - centre
            residual = self._code(0, y, x, (dc[here] - centre) & 0xFFFF)
            dc[here], planes[Plane.RESIDUAL][here] = centre + residual, residual
            planes[Plane.DX][here] = np.where(x > 0, dc[here] - west, 0)
            planes[Plane.DY][here] = np.where(y > 0, dc[here] - north, 0)

    def counts(self) -> None:
        planes, remaining = self._context.planes, self._context.values[REMAINING]
        for y, x in self._wavefronts():
            here = at(self._context, y, x)
            remaining[here] = self._code(0, y, x, wrap(remaining[here])) & 63
            planes[Plane.COUNT][here] = planes[Plane.REMAINING][here] = log_of(remaining[here])
            planes[Plane.SLACK][here] = log_of(63 - remaining[here])

    def magnitudes(self) -> None:
        planes, values = self._context.planes, self._context.values
        for done, position in enumerate(POSITIONS, 1):
            for y, x in self._rows(REMAINING):
                here = at(self._context, y, x)
                magnitudes = self._code(position, y, x, abs(wrap(values[position][here])))
                if self._decoding:
                    values[position][here] = magnitudes
                values[REMAINING][here] -= magnitudes != 0
                logs = planes[Plane.MAGNITUDE + position][here] = log_of(magnitudes)
                planes[Plane.REMAINING][here] = log_of(values[REMAINING][here])
                planes[Plane.SLACK][here] = log_of(63 - done - values[REMAINING][here])
                planes[Plane.TOTAL][here] += logs >> 3
                planes[Plane.RECENT][here] += (logs - planes[Plane.RECENT][here]) >> 3

    def signs(self) -> None:
        context, edges = self._context, Edges(self._spec, self._context)
        for position in POSITIONS:
            values = context.values[position]
            for y, x in self._rows(position):
                here, probed = at(context, y, x), edges.probe(position, y, x)
                rows = features(self._spec, context, position, y, x, probed)
                predicted = wrap(rows[len(probed)] < 0)
                negative = (
                    self._predict(rows, position, x, (values[here] < 0) ^ predicted) ^ predicted
                ) & 1
                values[here] = abs(wrap(values[here])) * (1 - 2 * negative)
                logs = context.planes[Plane.SIGNED + position][here] = signed_log_of(values[here])
                edges.close(position, y, x)
                for reference in range(2 * context.has_reference):
                    theirs = context.planes[Plane.REF + 64 * reference + position][here]
                    agreement = context.planes[Plane.AGREEMENT + reference]
                    votes = (logs * theirs + 512) >> 10
                    agreement[here] = (agreement[here] + votes).clip(-2047, 2047)

    def _code(self, position: int, y: Ints, x: Ints, symbols: Ints) -> Ints:
        rows = features(self._spec, self._context, position, y, x, [])
        return self._predict(rows, position, x, symbols)

    def _predict(self, rows: list[Ints], position: int, x: Ints, symbols: Ints) -> Ints:
        inputs = np.stack(rows[-self._spec.inputs :], 1)
        return self.predictor.code(inputs, position, int(x[0]) % 2, symbols)

    def _wavefronts(self) -> Iterator[tuple[Ints, Ints]]:
        rows = np.arange(self._context.rows)
        for front in range(self._context.columns + 2 * self._context.rows):
            ys = rows[(2 * rows <= front) & (front - 2 * rows < self._context.columns)]
            for first in range(0, len(ys), BATCH):
                yield ys[first : first + BATCH], front - 2 * ys[first : first + BATCH]

    def _rows(self, wanted: int) -> Iterator[tuple[Ints, Ints]]:
        """Batches of the blocks whose plane `wanted` of values is not zero."""
        for row in range(self._context.rows):
            for parity in (0, 1):
                for first in range(parity, self._context.columns, 2 * BATCH):
                    x = np.arange(first, self._context.columns, 2)[:BATCH]
                    y = np.full(len(x), row)
                    if (chosen := self._context.values[wanted][at(self._context, y, x)] != 0).any():
                        yield y[chosen], x[chosen]

    def _predict_dc(self, y: Ints, x: Ints) -> tuple[Ints, Ints, Ints]:
        west, north, north_west, north_east = (
            wrap(self._context.values[0][at(self._context, y + dy, x + dx)])
            for dy, dx in ((0, -1), (-1, 0), (-1, -1), (-1, 1))
        )
        north = np.where(y > 0, north, west)
        west = np.where(x > 0, west, north)
        north_east = np.where(x + 1 < self._context.columns, north_east, north)
        blend = self._spec.filter @ np.stack([west, north, north_west, north_east])
        return (
            west,
            north,
            ((blend + 8) >> 4).clip(np.minimum(west, north), np.maximum(west, north)),
        )
