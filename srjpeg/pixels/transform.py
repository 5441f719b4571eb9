"""8-bit samples -> DCT coefficients: JFIF colour, subsampling, the DCT and quantisation.

`to_coefficients` rounds as libjpeg does at every stage, so it gives the coefficients of the JPEG
that `cjpeg` or Pillow writes, on any machine. `spectra` leaves all rounding to another quantiser.
"""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from srjpeg.base.coefficients import Blocks, Coefficients, Component, Layout
from srjpeg.base.quant_tables import quantisation_steps
from srjpeg.native import simd
from srjpeg.pixels import _transform

Box = tuple[int, int, int, int]
"""Left, top, right and bottom, in pixels."""

Samples = NDArray[np.uint8]
"""(rows, columns) of gray, or (rows, columns, 3) of RGB."""

Quantiser = Callable[[Layout, Callable[[Box], Samples]], Callable[[], Coefficients]]
"""Asks for samples by the box. What it returns then makes a picture of the layout's size and
sampling, once, and needs the samples no more."""

LUMA_FACTORS = {"444": (1, 1), "422": (2, 1), "420": (2, 2)}

WINDOW_PIXELS = 1 << 17  # small enough to stay in the cache
WINDOW_WIDTH = 2048  # the most that the kernel takes


def layout_for(size: tuple[int, int], quality: int, subsampling: str | None) -> Layout:
    """The layout of a colour picture, or of a gray one where `subsampling` is None."""
    luma = quantisation_steps(quality, chroma=False)
    if subsampling is None:
        return Layout(*size, (Component(1, 1, luma),))
    chroma = Component(1, 1, quantisation_steps(quality, chroma=True))
    return Layout(*size, (Component(*LUMA_FACTORS[subsampling], luma), chroma, chroma))


def windows(width: int, height: int) -> Iterator[Box]:
    """Boxes that cover a picture, each starting on a multiple of 16 pixels, the largest MCU."""
    rows = WINDOW_PIXELS // min(width, WINDOW_WIDTH) // 16 * 16
    for top in range(0, height, rows):
        for left in range(0, width, WINDOW_WIDTH):
            yield left, top, min(left + WINDOW_WIDTH, width), min(top + rows, height)


def to_coefficients(layout: Layout, samples_in: Callable[[Box], Samples]) -> Coefficients:
    """Transform a picture one window at a time, so that no second copy of it is ever held."""
    picture = Coefficients.zeros(layout)
    luma = layout.components[0]
    for box in windows(layout.width, layout.height):
        samples = np.ascontiguousarray(samples_in(box))
        for channel, component in enumerate(layout.components):
            cell = luma.horizontal // component.horizontal, luma.vertical // component.vertical
            blocks = quantised_blocks(samples, channel, cell, component.steps)
            row, column = box[1] // (8 * cell[1]), box[0] // (8 * cell[0])
            rows, columns, _ = blocks.shape
            picture.planes[channel][row : row + rows, column : column + columns] = blocks
    fill_padding_blocks(picture.planes[0], layout)
    return picture


def quantised_blocks(
    samples: Samples, channel: int, cell: tuple[int, int], steps: tuple[int, ...]
) -> Blocks:
    """Y, Cb or Cr of a window, averaged over cells of (across, down) pixels."""
    blocks, table = np.empty(_blocks_shape(samples, cell), np.int16), np.array(steps, np.uint16)
    _transform.transform(simd.index(), samples, samples.shape[:2], channel, cell, table, blocks)
    return blocks


def spectra(samples: Samples, channel: int, cell: tuple[int, int]) -> NDArray[np.float32]:
    """As `quantised_blocks`, but the orthonormal DCT itself, with nothing rounded on the way."""
    samples = np.ascontiguousarray(samples)
    blocks = np.empty(_blocks_shape(samples, cell), np.float32)
    _transform.transform(simd.index(), samples, samples.shape[:2], channel, cell, None, blocks)
    return blocks


def _blocks_shape(samples: Samples, cell: tuple[int, int]) -> tuple[int, int, int]:
    height, width = samples.shape[:2]
    return -(-height // (8 * cell[1])), -(-width // (8 * cell[0])), 64


def fill_padding_blocks(luma: Blocks, layout: Layout) -> None:
    """A block wholly outside the picture repeats the DC coded before it, which costs the least."""
    rows, columns = -(-layout.height // 8), -(-layout.width // 8)
    if columns < luma.shape[1]:
        luma[:, -1, 0] = luma[:, -2, 0]
    if rows < luma.shape[0]:
        luma[-1, :, 0] = np.repeat(luma[-2, 1::2, 0], 2)
