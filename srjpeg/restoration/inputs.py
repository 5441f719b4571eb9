"""Coefficients -> the unrestored picture, and what the network is told about it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from srjpeg.base.coefficients import Blocks, Coefficients, Component
from srjpeg.native import simd
from srjpeg.restoration import _kernel

Plane = NDArray[np.int16]
"""Pixels in sixteenths of a level, centred on zero."""
Grid = NDArray[np.uint8]
"""(rows, columns, channels) of the network's activations."""

FEATURES, BLOCK_FEATURES = 32, 112
_LOW = [8 * v + u for v in range(4) for u in range(4)]


@dataclass(frozen=True)
class Channel:
    """A component, as seen from the grid of full-resolution blocks."""

    levels: Blocks
    """Of the component's block that covers each block of the grid."""
    steps: NDArray[np.int64]
    """From 1 to 255."""
    across: int
    down: int
    """Pixels per sample."""

    @property
    def unit(self) -> int:
        """A typical step, in sixteenths. The network sees and corrects pixels relative to it."""
        return 16 * int(self.steps[[1, 2, 8, 9, 16]].sum()) // 5

    @property
    def subsampled(self) -> bool:
        return self.across * self.down > 1

    @cached_property
    def counts(self) -> NDArray[np.int32]:
        """Of each block's non-zero AC coefficients."""
        nonzero = (self.levels != 0).view(np.uint8)
        counts: NDArray[np.uint8] = nonzero.sum(2, np.uint8) - nonzero[..., 0]
        return counts.astype(np.int32)


def unpack(picture: Coefficients) -> tuple[list[Channel], Plane]:
    """Y, Cb and Cr in whole blocks. A gray picture gets chroma of zeros, with luma's steps."""
    layout = picture.layout
    rows, columns = -(-layout.height // 8), -(-layout.width // 8)
    most_across = max(component.horizontal for component in layout.components)
    most_down = max(component.vertical for component in layout.components)
    channels, planes = [], np.zeros((3, 8 * rows, 8 * columns), np.int16)
    for component, levels, plane in zip(layout.components, picture.planes, planes, strict=False):
        across, down = most_across // component.horizontal, most_down // component.vertical
        levels = np.ascontiguousarray(levels[: -(-rows // down), : -(-columns // across)])
        samples = _samples(component, levels)
        plane[:] = _stretch(_stretch(samples, across, 1), down, 0)[: 8 * rows, : 8 * columns]
        if across * down > 1:
            levels = levels.repeat(down, 0).repeat(across, 1)[:rows, :columns]
        channels.append(Channel(levels, np.clip(component.steps, 1, 255), across, down))
    if len(channels) == 1:
        channels += 2 * [Channel(np.zeros_like(channels[0].levels), channels[0].steps, 1, 1)]
    return channels, planes


def _samples(component: Component, levels: Blocks) -> Plane:
    plane = np.empty((8 * levels.shape[0], 8 * levels.shape[1]), np.int16)
    _kernel.inverse_dct(simd.index(), levels, np.array(component.steps, np.uint16), plane)
    return plane


def _stretch(plane: Plane, factor: int, axis: int) -> Plane:
    """Linear interpolation between the samples' centres."""
    if factor == 1:
        return plane
    lines = plane.swapaxes(0, axis)
    padded = np.concatenate([lines[:1], lines, lines[-1:]], dtype=np.int32)
    stretched = np.empty_like(lines, shape=(factor * len(lines), lines.shape[1]))
    for phase in range(factor):
        distance = 2 * phase + 1 - factor
        change = (padded[2:] if distance > 0 else padded[:-2]) - lines
        stretched[phase::factor] = lines + (change * abs(distance) + factor) // (2 * factor)
    return stretched.swapaxes(0, axis)


def describe(channels: list[Channel], planes: Plane, cells: Grid, blocks: Grid) -> None:
    """Fill in the features of each cell of 2×2 pixels, and of each block."""
    luma, blue, red = channels
    levels = np.concatenate([luma.levels, blue.levels.take(_LOW, 2), red.levels.take(_LOW, 2)], 2)
    blocks[..., :96] = 16 * np.abs(levels.clip(-3, 3).astype(np.int8))
    blocks[..., 96:] = [
        *(_logarithm(step) for channel in channels for step in channel.steps[[0, 9, 27, 54]]),
        *(_logarithm(step) for step in luma.steps[[4, 32]]),
        *(32 * (factor > 1) for factor in (blue.across, blue.down)),
    ]

    counts = [channel.counts for channel in channels]
    rows, columns = np.ogrid[: len(blocks), : blocks.shape[1]]
    facts = np.empty((*counts[0].shape, 5), np.uint8)
    facts[..., 0] = 80 * counts[0] // (counts[0] + 6)
    facts[..., 1] = 80 * (counts[1] + counts[2]) // (counts[1] + counts[2] + 6)
    facts[..., 2] = _logarithm(luma.unit) - 32
    facts[..., 3] = np.where((columns + 1) % blue.across, 20, 40)
    facts[..., 4] = np.where((rows + 1) % blue.down, 20, 40)

    differences = np.arange(4096)
    curves = [255 * differences // (differences + 5 * c.unit // 4) for c in (luma, blue, red)]
    _kernel.describe(simd.index(), planes, np.array(curves, np.uint8), facts, cells)


def _logarithm(value: int) -> int:
    """Eight times the logarithm to base 2, rounded down."""
    return (int(value) ** 8).bit_length() - 1
