"""Resampling a reference, one float32 operation at a time."""

import numpy as np
from numpy.typing import NDArray

from srjpeg.formats.v1.model.plain.cells import signed_log_of
from srjpeg.formats.v1.model.planes import ContextPlanes, Plane, log_of
from srjpeg.formats.v1.model.resampling import Reference


def fill_reference(context: ContextPlanes, index: int, reference: Reference) -> NDArray[np.int16]:
    amounts = (reference.blocks * reference.steps).reshape(*reference.blocks.shape[:2], 8, 8)
    total = np.zeros((context.rows, context.columns, 8, 8), np.float32)
    for i, down in enumerate(reference.down):
        for j, across in enumerate(reference.across):
            blocks = amounts[i :: len(reference.down), j :: len(reference.across)]
            for v in range(8):
                row = np.zeros((context.rows, context.columns, 8), np.float32)
                for u in range(8):
                    row += across[u] * blocks[:, :, v, u, None]
                total += row[:, :, None] * down[v][:, None]
    scaled = total.reshape(context.rows, context.columns, 64) * reference.gains
    logs = signed_log_of(scaled)
    for position in range(1, 64):
        context.write(Plane.REF + 64 * index + position, logs[..., position])
    activity = log_of(np.abs(logs[..., 1:]).sum(-1) >> 6)
    return np.stack([np.trunc(scaled[..., 0].clip(-32767, 32767)), activity], -1).astype(np.int16)
