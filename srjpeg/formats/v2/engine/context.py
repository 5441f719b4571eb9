"""What is known of a component before a pass: its steps, its DC picture and its references."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from math import prod

import numpy as np
from numpy.typing import NDArray

from srjpeg.base.coefficients import Blocks, Component
from srjpeg.formats.v2.engine.grids import Plane

MAX_STEP = 1023
# 2^15 cos(kπ/16) for k = 0..8, written out so that no file depends on a maths library.
COSINES = (32768, 32138, 30274, 27246, 23170, 18205, 12540, 6393, 0)


@dataclass(frozen=True, eq=False)
class Channel:
    """One component of a tile."""

    blocks: Blocks
    steps: NDArray[np.int16]

    @classmethod
    def of(cls, blocks: Blocks, component: Component) -> "Channel":
        return cls(blocks, np.array(component.steps).clip(1, MAX_STEP).astype(np.int16))

    @property
    def shape(self) -> tuple[int, int]:
        return self.blocks.shape[0], self.blocks.shape[1]

    def factors(self, later: "Channel") -> tuple[int, int] | None:
        """How many of its blocks cover one of a later component's, down and across, if whole."""
        (down, rest), (across, other_rest) = map(divmod, self.shape, later.shape)
        return None if rest or other_rest else (down, across)


def references(channels: Sequence[Channel], index: int) -> tuple[Channel | None, Channel | None]:
    """The first component, if it shrinks to this one's grid, and the one before, if it has it."""
    own, first, before = channels[index], channels[0], channels[index - 1]
    return (
        first if index > 0 and first.factors(own) else None,
        before if index > 1 and before.shape == own.shape else None,
    )


def log(values: NDArray[np.integer]) -> Plane:
    """16 log2(1 + |value|), linear between powers of two. No float here is ever rounded."""
    exact = np.abs(values.astype(np.float32)) + np.float32(1)
    return ((exact.view(np.int32) - 0x3F800000) >> 19).astype(np.int16)


def differences(dc: Plane) -> tuple[Plane, Plane]:
    """Each value less the one to its west, and less the one to its north; 0 where there is none."""
    dx, dy = np.zeros_like(dc), np.zeros_like(dc)
    np.subtract(dc[:, 1:], dc[:, :-1], out=dx[:, 1:])
    np.subtract(dc[1:], dc[:-1], out=dy[1:])
    return dx, dy


def level(dc: Plane, step: np.int16) -> Plane:
    """A block's brightness, 0 to 127 in an 8-bit JPEG."""
    return np.asarray((dc * step >> 4) + 64, np.int16)


def shrunk_dc(source: Channel | None, source_dc: Plane | None, own: Channel) -> Plane:
    """A reference's DC picture on a component's grid, in halves of that component's step."""
    factors = source and source.factors(own)
    if source is None or source_dc is None or not factors:
        return np.zeros(own.shape, np.int16)
    down, across = factors
    total = np.zeros(own.shape, np.int32)
    for i, j in np.ndindex(factors):
        total += source_dc[i::down, j::across]
    total *= 2 * int(source.steps[0])
    return (total // (down * across * int(own.steps[0]))).astype(np.int16)


def _neighbouring_positions() -> NDArray[np.intp]:
    v, u = np.divmod(np.arange(64), 8)
    near = [(v + dv).clip(0, 7) * 8 + (u + du).clip(0, 7) for dv, du in _NEAR_STEPS]
    return np.stack([*near, *(np.full(64, fixed) for fixed in (0, 9, 27, 54))], axis=1)


_NEAR_STEPS = ((0, 0), (0, -1), (-1, 0), (-1, 1), (1, 1), (0, -2), (-2, 0))
_STEP_POSITIONS = _neighbouring_positions()
CONSTANTS: int = _STEP_POSITIONS.shape[1] + 4


def constants(own: Channel, sources: Sequence[Channel | None]) -> bytes:
    """For each position, the inputs that all blocks share: logs of steps and of sampling."""
    result = np.zeros((64, CONSTANTS), np.int16)
    result[:, :-4] = own.steps[_STEP_POSITIONS]
    for column, source in zip((-4, -2), sources, strict=True):
        if source is not None:
            result[:, column] = source.steps
            result[:, column + 1] = prod(source.shape) // prod(own.shape)
    return log(result).astype(np.uint8).tobytes()


@cache
def shrinking_matrices(down: int, across: int) -> Plane:
    """[source block, its frequency, frequency out], of 2^15: inverse DCT, mean of pixels, DCT."""
    products = np.einsum("ivy,jux->ijvuyx", _shrinking(down), _shrinking(across))
    matrices = np.minimum((products + 256) >> 9, 32767).reshape(-1, 64, 64)
    return np.ascontiguousarray(matrices, np.int16)


def _shrinking(factor: int) -> NDArray[np.int64]:
    """The same along one axis, of 2^12."""
    basis = np.array([[_cosine(u, x) for x in range(8)] for u in range(8)], np.int64)
    pixels = np.arange(8 * factor).reshape(factor, 8)
    exact = np.stack([basis @ basis[:, shrunk].T for shrunk in pixels // factor])
    return np.asarray((exact + (factor << 19)) // (factor << 20))


def _cosine(u: int, x: int) -> int:
    """2^16 times the orthonormal DCT's basis function u at pixel x."""
    angle = (2 * x + 1) * u % 32 if u else 4
    angle = min(angle, 32 - angle)
    return COSINES[angle] if angle <= 8 else -COSINES[16 - angle]
