"""8-bit samples -> quantised coefficients: JFIF colour, subsampling, DCT and quantisation.

Every step rounds as libjpeg does, so the coefficients are the very ones in the JPEG that `cjpeg`
or Pillow writes, on any machine.
"""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from srjpeg.coefficients import Blocks, Coefficients, Component, Layout
from srjpeg.quality import quantisation_steps

Box = tuple[int, int, int, int]
"""Left, top, right and bottom, in pixels."""

Samples = NDArray[np.uint8]
"""(rows, columns) of gray, or (rows, columns, 3) of RGB."""

Plane = NDArray[np.int32]

LUMA_FACTORS = {"444": (1, 1), "422": (2, 1), "420": (2, 2)}

# A window fits the cache, and is narrow enough that BLAS starts no threads of its own.
WINDOW_PIXELS = 1 << 16
WINDOW_WIDTH = 2048

# JFIF's weights of R, G and B times 2**16, and the offset that rounds and centres the sum.
_YCBCR = (
    (19595, 38470, 7471, (1 << 15)),
    (-11059, -21709, 32768, (128 << 16) + (1 << 15) - 1),
    (32768, -27439, -5329, (128 << 16) + (1 << 15) - 1),
)

# The DCT basis times 2**13 * sqrt(8), as libjpeg's integer butterflies multiply out. Sums of its
# products are integers far below 2**53, so float64 holds them exactly in any order of addition.
_BASIS = np.array(
    [
        [8192, 8192, 8192, 8192, 8192, 8192, 8192, 8192],
        [11363, 9633, 6437, 2260, -2260, -6437, -9633, -11363],
        [10703, 4433, -4433, -10703, -10703, -4433, 4433, 10703],
        [9633, -2259, -11362, -6436, 6436, 11362, 2259, -9633],
        [8192, -8192, -8192, 8192, 8192, -8192, -8192, 8192],
        [6437, -11362, 2261, 9633, -9633, -2261, 11362, -6437],
        [4433, -10704, 10704, -4433, -4433, 10704, -10704, 4433],
        [2260, -6436, 9633, -11363, 11363, -9633, 6436, -2260],
    ],
    np.float64,
)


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
        channels = _channels(samples_in(box))
        for component, plane, channel in zip(
            layout.components, picture.planes, channels, strict=True
        ):
            across = luma.horizontal // component.horizontal
            down = luma.vertical // component.vertical
            blocks = _quantise(_dct(_subsample(channel, across, down)), component.steps)
            row, column = box[1] // (8 * down), box[0] // (8 * across)
            plane[row : row + blocks.shape[0], column : column + blocks.shape[1]] = blocks
    _fill_padding_blocks(picture.planes[0], layout)
    return picture


def _channels(samples: Samples) -> list[Plane]:
    if samples.ndim == 2:
        return [samples.astype(np.int32)]
    red, green, blue = (samples[..., i].astype(np.int32) for i in range(3))
    return [(r * red + g * green + b * blue + offset) >> 16 for r, g, b, offset in _YCBCR]


def _subsample(channel: Plane, across: int, down: int) -> Plane:
    """Average cells of `across` by `down` samples, and repeat the edges out to whole blocks."""
    channel = _repeat_edges(channel, down, 8 * across)
    if across == 2:
        sums = channel[:, 0::2] + channel[:, 1::2]
        if down == 2:
            sums = sums[0::2] + sums[1::2]
        # Halves round down and up in alternate columns, which leaves the colours unbiased.
        bias = np.arange(sums.shape[1], dtype=np.int32) % 2 + (down - 1)
        channel = (sums + bias) >> down
    return _repeat_edges(channel, 8, 8)


def _repeat_edges(channel: Plane, row_multiple: int, column_multiple: int) -> Plane:
    below, beside = -channel.shape[0] % row_multiple, -channel.shape[1] % column_multiple
    return np.pad(channel, ((0, below), (0, beside)), "edge") if below or beside else channel


def _dct(channel: Plane) -> NDArray[np.float64]:
    """Eight times the orthonormal DCT, as (block rows, 8, block columns, 8)."""
    rows, columns = channel.shape[0] // 8, channel.shape[1] // 8
    centred = (channel - 128.0).reshape(rows, 8 * columns, 8)
    along_rows = np.floor(centred @ (_BASIS.T / 2**11) + 0.5).reshape(rows, 8, 8 * columns)
    both_ways: NDArray[np.float64] = np.floor((_BASIS / 2**15) @ along_rows + 0.5)
    return both_ways.reshape(rows, 8, columns, 8)


def _quantise(spectra: NDArray[np.float64], steps: tuple[int, ...]) -> Blocks:
    rows, _, columns, _ = spectra.shape
    # The nudge sends exact halves away from zero, and is too small to move any other quotient.
    scale = (1 + 2**-30) / (8 * np.reshape(steps, (8, 1, 8)))
    levels = np.rint(spectra * np.repeat(scale, columns, axis=1)).astype(np.int16)
    return levels.transpose(0, 2, 1, 3).reshape(rows, columns, 64)


def _fill_padding_blocks(luma: Blocks, layout: Layout) -> None:
    """A block wholly outside the picture repeats the DC coded before it, which costs the least."""
    rows, columns = -(-layout.height // 8), -(-layout.width // 8)
    if columns < luma.shape[1]:
        luma[:, -1, 0] = luma[:, -2, 0]
    if rows < luma.shape[0]:
        luma[-1, :, 0] = np.repeat(luma[-2, 1::2, 0], 2)
