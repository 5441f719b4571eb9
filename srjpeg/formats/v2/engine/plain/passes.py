"""The order of each pass, and what it remembers. The keywords are the fields of kernel/job.h."""

from collections.abc import Iterator
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np

from srjpeg.formats.v2.engine.plain.ac_inputs import Place, ac_inputs, far_sign
from srjpeg.formats.v2.engine.plain.block_inputs import At, around, count_inputs, dc_inputs
from srjpeg.formats.v2.engine.plain.lanes import E, N, S, V, W, log, scaled, signed_log, vote
from srjpeg.formats.v2.engine.plain.symbols import SymbolCoder

RUN = 256
EDGE_WEIGHTS = (
    (45, 68, 76, 86, 91, 84, 66, 36),
    (45, 63, 59, 53, 45, 36, 24, 12),
    (0, 10, 35, 66, 91, 98, 84, 48),
)
ORDER = sorted(np.ndindex(8, 8), key=sum)[1:]


def code_dc(**fields: Any) -> None:
    job = SimpleNamespace(**fields)
    coder = SymbolCoder(job)
    for cells in _wavefronts(job):
        at = partial(_at, job, cells)
        inside, value = at("inside"), at("value")
        a = around(inside, value, at("dx"), at("dy"))
        inputs, predicted = dc_inputs(at, a, 2 * job.referenced)
        errors = coder.code(np.array(inputs), value(0) - a.centre, predicted)
        job.error[0, cells], job.value[0, cells] = errors, a.centre + errors
        job.dx[0, cells] = (value(0) - value(W)) & inside(W)
        job.dy[0, cells] = (value(0) - value(N)) & inside(N)
    coder.coder.save()


def code_counts(**fields: Any) -> None:
    job = SimpleNamespace(**fields)
    coder = SymbolCoder(job)
    for cells in _wavefronts(job):
        inputs = count_inputs(partial(_at, job, cells), 2 * job.referenced)
        job.value[0, cells] = coder.code(np.array(inputs), job.value[0, cells], None) & 63
    coder.coder.save()


def _runs(items: V) -> list[V]:
    return [items[start : start + RUN] for start in range(0, len(items), RUN)]


def _wavefronts(job: Any) -> Iterator[V]:
    rows = np.arange(job.rows)
    for front in range(job.columns + 2 * job.rows):
        columns = front - 2 * rows
        yield from _runs(
            job.origin + front * job.pitch + rows[(columns >= 0) & (columns < job.columns)]
        )


def _at(job: Any, cells: V, name: str, index: int = 0) -> At:
    plane = getattr(job, name)[index]
    return lambda step: plane[cells + int(step.real * job.pitch + step.imag * (2 * job.pitch + 1))]


def code_ac(**fields: Any) -> None:
    job = SimpleNamespace(**fields)
    coder = SymbolCoder(job)
    for done, (v, u) in enumerate(ORDER):
        coder.start_position(8 * v + u)
        job.trends[:] = 0
        for row, parity in np.ndindex(job.rows, 2):
            coefficients = job.blocks[row, parity::2, 8 * v + u]
            for columns in _runs(np.arange(len(coefficients))):
                p = Place(job, v, u, 63 - done, row, parity, columns)
                p.columns = columns[p.at("remaining")(0) > 0]
                if len(p.columns):
                    inputs, predicted = ac_inputs(p)
                    values = coder.code(np.array(inputs), coefficients[p.columns], predicted)
                    if job.decoding:
                        coefficients[p.columns] = values
                    _remember(p, values)
    coder.coder.save()


def _remember(p: Place, values: V) -> None:
    job, cells, position = p.job, p.cells(0), 8 * p.v + p.u
    logs = signed_log(values).clip(-127, 127)
    deviation = abs(logs) - (job.recent[0, cells] >> 3)
    job.logs[position, cells] = logs
    job.remaining[0, cells] -= values != 0
    job.remaining_log[0, cells] = log(job.remaining[0, cells])
    job.recent[0, cells] = (job.recent[0, cells] + deviation) * (job.remaining[0, cells] > 0)
    amount = values * job.steps[position] * 8
    for e in range(job.extrapolations):
        for first, along, across, step in ((0, p.v, p.u, E), (8, p.u, p.v, S)):
            plane, weight = job.edges[16 * e + first + along], 256 * EDGE_WEIGHTS[e][across]
            plane[cells] += scaled(amount, weight)
            plane[p.cells(step)] += scaled(amount, weight * far_sign(across, e))
    for g in range(2 * job.referenced):
        agreement = job.agreement[g, cells] + vote(logs, p.theirs(g, 0, 0))
        job.agreement[g, cells] = agreement.clip(-511, 511)
    job.total[0, cells] += abs(logs)
    for which, inertia in enumerate((2, 4)):
        job.trends[which, p.trend_cells(0)] += (16 * deviation - p.trend(which, 0)) >> inertia


def resample(**fields: Any) -> None:
    job = SimpleNamespace(**fields)
    amounts = (job.blocks * job.steps * 8).reshape(job.rows, job.down, job.columns, job.across, 64)
    matrices = job.matrices.reshape(job.down, job.across, 64, 64)
    sums = np.zeros((job.rows, job.columns, 64), np.int16)
    for i, j, position in np.ndindex(job.down, job.across, 64):
        sums += scaled(amounts[:, i, :, j, position, None], matrices[i, j, position])
    logs = signed_log(scaled(sums, job.gains)).clip(-127, 127)
    job.total[:] = abs(logs).sum(2)
    y, x = np.indices(job.total.shape)
    job.logs[1:, job.origin + (2 * y + x % 2) * job.pitch + x // 2] = np.moveaxis(logs, 2, 0)[1:]
