"""Guides: finished components, resampled to the grid of the one being coded."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from srjpeg.base.coefficients import Blocks
from srjpeg.formats.v1.model.sheet import Fact, Plane, Sheet, log_of
from srjpeg.native import floats

# 2^15 cos(kπ/16) for k = 0..8, written out so that no file depends on a maths library.
COSINES = (32768, 32138, 30274, 27246, 23170, 18205, 12540, 6393, 0)


@dataclass(frozen=True, eq=False)
class Guide:
    """A source component and what resamples it: an 8×8 matrix per source block and axis."""

    blocks: Blocks
    steps: NDArray[np.float32]
    down: NDArray[np.float32]
    across: NDArray[np.float32]
    gains: NDArray[np.float32]  # into half steps of the guided component


@floats.default_mode()
def guide_for(sheet: Sheet, blocks: Blocks, steps: tuple[int, ...]) -> Guide | None:
    """None unless a whole number of the source's blocks covers each of the sheet's."""
    down, spare_rows = divmod(blocks.shape[0], sheet.rows)
    across, spare_columns = divmod(blocks.shape[1], sheet.columns)
    if spare_rows or spare_columns:
        return None
    gains = np.float32(2) / sheet.steps.astype(np.float32)
    source_steps = np.maximum(np.array(steps, np.float32), 1)
    return Guide(blocks, source_steps, _shrinking(down), _shrinking(across), gains)


def describe(sheet: Sheet, index: int, guide: Guide, summary: NDArray[np.int16]) -> None:
    """Fill the guide's facts, and its planes of one value per block, from its DC and activity."""
    sheet.facts[Fact.GUIDE_STEP + index] = log_of(guide.steps)
    sheet.facts[Fact.GUIDE_BLOCKS + index] = log_of(len(guide.down) * len(guide.across))
    dc = summary[..., 0].astype(np.int32)
    dx, dy = np.diff(dc, axis=1, prepend=dc[:, :1]), np.diff(dc, axis=0, prepend=dc[:1])
    # Against the median of west, north and west + north - north-west.
    twist = np.diff(dx, axis=0, prepend=dx[:1])
    residual = np.clip(twist, np.minimum(dx, dy), np.maximum(dx, dy))
    residual[0], residual[:, 0] = dx[0], dy[:, 0]
    sheet.write(Plane.GUIDE_DX + index, dx)
    sheet.write(Plane.GUIDE_DY + index, dy)
    sheet.write(Plane.GUIDE_RESIDUAL + index, residual)
    sheet.write(Plane.GUIDE_ACTIVITY + index, summary[..., 1])


def copy_first(sheet: Sheet, like: Sheet) -> None:
    """Take the first guide from a sheet with the same grid and steps, as Cr can from Cb."""
    facts = [Fact.GUIDE_STEP, Fact.GUIDE_BLOCKS]
    sheet.facts[facts] = like.facts[facts]
    for planes in (
        slice(Plane.GUIDE_DX, Plane.GUIDE_ACTIVITY + 1, 2),
        slice(Plane.GUIDE, Plane.SECOND_GUIDE),
    ):
        sheet.planes[planes] = like.planes[planes]


@cache
def _shrinking(factor: int) -> NDArray[np.float32]:
    """[block, frequency in, frequency out]: inverse DCT, mean of `factor` pixels, DCT."""
    basis = np.array([[_cosine(u, x) for x in range(8)] for u in range(8)], np.int64)
    pixels = np.arange(8 * factor).reshape(factor, 8)
    exact = np.stack([basis @ basis[:, shrunk].T for shrunk in pixels // factor])
    rounded = (exact + (factor << 19)) // (factor << 20)
    return np.asarray(rounded / 4096, np.float32)


def _cosine(u: int, x: int) -> int:
    """2^16 times the orthonormal DCT's basis function u at pixel x."""
    angle = (2 * x + 1) * u % 32 if u else 4
    angle = min(angle, 32 - angle)
    return COSINES[angle] if angle <= 8 else -COSINES[16 - angle]
