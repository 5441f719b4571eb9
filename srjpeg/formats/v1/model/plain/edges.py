"""Edge residuals: how badly two blocks, rebuilt from the signs so far, meet at their edge."""

import numpy as np

from srjpeg.formats.v1.model.network import NetworkSpec
from srjpeg.formats.v1.model.plain.cells import Ints, at, signed_log_of
from srjpeg.formats.v1.model.planes import ContextPlanes, log_of

MAX_AMPLITUDE = 4095
NO_NEIGHBOUR = 1 << 30


class Edges:
    """A block's cell holds its left edge (axis 0) and its top edge (axis 1)."""

    def __init__(self, spec: NetworkSpec, context: ContextPlanes) -> None:
        self._context, self._probes = context, spec.probes.tolist()
        near = np.pad(spec.filter, (0, 24 - len(spec.filter))).reshape(3, 8)
        # [far edge?, extrapolation, frequency across]. Values cancel; slopes point apart.
        self._weights = np.stack([near, near * (-1) ** np.arange(8) * [[-1], [-1], [1]]])
        self._residuals = np.zeros((2, 8, 3, context.cells), np.int64)
        self._energies = np.zeros((2, 8, context.cells), np.int64)
        y, x = np.indices((context.rows, context.columns))
        dc = (context.values[0].astype(np.int64) * context.steps[0]).clip(-32767, 32767)
        for axis in (0, 1):
            here, before = at(context, y, x), at(context, y - axis, x - 1 + axis)
            for position in range(1, 64):
                squares = self._amplitudes(position) ** 2
                along, _ = _frequencies(position, axis)
                self._energies[axis, along][here] += squares[here] + squares[before]
            for which, (own, other) in enumerate(self._weights[:, :, 0].T):
                self._residuals[axis, 0, which][here] = own * dc[here] + other * dc[before]
        for energies in self._energies[0]:
            energies[at(context, y[:, :1], np.array([0, context.columns]))] = NO_NEIGHBOUR
        for energies in self._energies[1]:
            energies[at(context, np.array([[0], [context.rows]]), x[:1])] = NO_NEIGHBOUR

    def probe(self, position: int, y: Ints, x: Ints) -> list[Ints]:
        """Four rows per probe: three residuals, scaled into evidence, and their reliability."""
        size = self._amplitudes(position)[at(self._context, y, x)].astype(np.float32)
        step = np.float32(self._context.steps[position])
        rows = []
        for axis, dy, dx, offset, mirrored, own in self._probes:
            along, across = _frequencies(position, axis)
            if not 0 <= along + offset < 8:
                rows += [np.zeros(len(y), np.int64)] * 4
                continue
            edge = at(self._context, y + dy, x + dx)
            energy = self._energies[axis, along + offset][edge].astype(np.float32)
            scale = size / (abs(energy + own / 16 * (size * size)) + step * step * 0.5)
            for which, weight in enumerate(self._weights[int(mirrored != 0), :, across].tolist()):
                residual = self._residuals[axis, along + offset, which][edge].astype(np.float32)
                rows.append(signed_log_of(residual * scale * (weight / 1024)))
            rows.append(log_of(size * scale * 16).astype(np.int64))
        return rows

    def close(self, position: int, y: Ints, x: Ints) -> None:
        """Move these blocks' coefficients, now signed, from the energies into the residuals."""
        here = at(self._context, y, x)
        amounts = self._amplitudes(position)[here] * np.sign(self._context.values[position][here])
        for axis in (0, 1):
            along, across = _frequencies(position, axis)
            for far in (0, 1):
                edge = at(self._context, y + far * axis, x + far * (1 - axis))
                self._energies[axis, along][edge] -= amounts**2
                for which, weight in enumerate(self._weights[far, :, across]):
                    self._residuals[axis, along, which][edge] += weight * amounts

    def _amplitudes(self, position: int) -> Ints:
        values = self._context.values[position].astype(np.int64)
        sizes: Ints = np.minimum(abs(values) * int(self._context.steps[position]), MAX_AMPLITUDE)
        return sizes


def _frequencies(position: int, axis: int) -> tuple[int, int]:
    """A position's frequency along an edge of this axis, and across it."""
    v, u = divmod(position, 8)
    return (u, v) if axis else (v, u)
