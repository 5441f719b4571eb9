"""Resampling a guide, one float32 operation at a time."""

import numpy as np
from numpy.typing import NDArray

from srjpeg.formats.v1.model.guide import Guide
from srjpeg.formats.v1.model.reference.cells import signed_log_of
from srjpeg.formats.v1.model.sheet import Plane, Sheet, log_of


def fill_guide(sheet: Sheet, index: int, guide: Guide) -> NDArray[np.int16]:
    amounts = (guide.blocks * guide.steps).reshape(*guide.blocks.shape[:2], 8, 8)
    total = np.zeros((sheet.rows, sheet.columns, 8, 8), np.float32)
    for i, down in enumerate(guide.down):
        for j, across in enumerate(guide.across):
            blocks = amounts[i :: len(guide.down), j :: len(guide.across)]
            for v in range(8):
                row = np.zeros((sheet.rows, sheet.columns, 8), np.float32)
                for u in range(8):
                    row += across[u] * blocks[:, :, v, u, None]
                total += row[:, :, None] * down[v][:, None]
    scaled = total.reshape(sheet.rows, sheet.columns, 64) * guide.gains
    logs = signed_log_of(scaled)
    for position in range(1, 64):
        sheet.write(Plane.GUIDE + 64 * index + position, logs[..., position])
    activity = log_of(np.abs(logs[..., 1:]).sum(-1) >> 6)
    return np.stack([np.trunc(scaled[..., 0].clip(-32767, 32767)), activity], -1).astype(np.int16)
