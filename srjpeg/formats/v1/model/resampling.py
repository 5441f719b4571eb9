"""Reference components: those already coded, resampled to the grid of the current one."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from srjpeg.base.coefficients import Blocks
from srjpeg.formats.v1.model.planes import Constant, ContextPlanes, Plane, log_of
from srjpeg.native import floats

# 2^15 cos(kπ/16) for k = 0..8, written out so that no file depends on a maths library.
COSINES = (32768, 32138, 30274, 27246, 23170, 18205, 12540, 6393, 0)


@dataclass(frozen=True, eq=False)
class Reference:
    """A source component and what resamples it: an 8×8 matrix per source block and axis."""

    blocks: Blocks
    steps: NDArray[np.float32]
    down: NDArray[np.float32]
    across: NDArray[np.float32]
    gains: NDArray[np.float32]  # into half steps of the current component


@floats.default_mode()
def reference_for(
    context: ContextPlanes, blocks: Blocks, steps: tuple[int, ...]
) -> Reference | None:
    """None unless a whole number of the source's blocks covers each current block."""
    down, spare_rows = divmod(blocks.shape[0], context.rows)
    across, spare_columns = divmod(blocks.shape[1], context.columns)
    if spare_rows or spare_columns:
        return None
    gains = np.float32(2) / context.steps.astype(np.float32)
    source_steps = np.maximum(np.array(steps, np.float32), 1)
    return Reference(blocks, source_steps, _shrinking(down), _shrinking(across), gains)


def describe(
    context: ContextPlanes, index: int, reference: Reference, summary: NDArray[np.int16]
) -> None:
    """Fill a reference's constant inputs, and the planes made from its DC and activity."""
    context.constants[Constant.REF_STEP + index] = log_of(reference.steps)
    context.constants[Constant.REF_BLOCKS + index] = log_of(
        len(reference.down) * len(reference.across)
    )
    dc = summary[..., 0].astype(np.int32)
    dx, dy = np.diff(dc, axis=1, prepend=dc[:, :1]), np.diff(dc, axis=0, prepend=dc[:1])
    # Against the median of west, north and west + north - north-west.
    twist = np.diff(dx, axis=0, prepend=dx[:1])
    residual = np.clip(twist, np.minimum(dx, dy), np.maximum(dx, dy))
    residual[0], residual[:, 0] = dx[0], dy[:, 0]
    context.write(Plane.REF_DX + index, dx)
    context.write(Plane.REF_DY + index, dy)
    context.write(Plane.REF_RESIDUAL + index, residual)
    context.write(Plane.REF_ACTIVITY + index, summary[..., 1])


def copy_first(context: ContextPlanes, like: ContextPlanes) -> None:
    """Take the first reference from a component with the same grid and steps, as Cr can from Cb."""
    constants = [Constant.REF_STEP, Constant.REF_BLOCKS]
    context.constants[constants] = like.constants[constants]
    for planes in (
        slice(Plane.REF_DX, Plane.REF_ACTIVITY + 1, 2),
        slice(Plane.REF, Plane.SECOND_REF),
    ):
        context.planes[planes] = like.planes[planes]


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
