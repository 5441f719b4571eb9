"""An image, transformed and quantised: what the methods are measured on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import isqrt, log10

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from srjpeg.analysis import cosine
from srjpeg.analysis.cosine import Floats
from srjpeg.analysis.settings import Quantiser
from srjpeg.base.coefficients import Blocks, Component, Layout, signed_cells
from srjpeg.pixels import transform

Mask = NDArray[np.bool_]

_RGB_TO_YCBCR = np.array(
    [[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]]
)


@dataclass(frozen=True, eq=False)
class Plane:
    """One component: its samples, and its quantised blocks, (rows, columns, size²)."""

    samples: NDArray[np.int32]
    levels: Blocks
    steps: tuple[int, ...]

    @property
    def block_size(self) -> int:
        return isqrt(len(self.steps))

    def unrounded(self) -> Floats:
        """`levels` before rounding, which only an encoder has."""
        rows, columns, _ = self.levels.shape
        return _unrounded(self.samples, self.steps, rows, columns)

    def decoded(self) -> NDArray[np.uint8]:
        height, width = self.samples.shape
        pixels = cosine.inverse(self.levels * np.array(self.steps, float))[:height, :width]
        return np.rint(np.clip(pixels + 128, 0, 255)).astype(np.uint8)

    def with_signs(self, negative: Mask) -> "Plane":
        flipped = signed_cells(self.levels) & (negative != (self.levels < 0))
        return replace(self, levels=np.where(flipped, -self.levels, self.levels))


@dataclass(frozen=True, eq=False)
class QuantisedImage:
    layout: Layout
    quantiser: Quantiser
    planes: tuple[Plane, ...]


def prepare(samples: transform.Samples, quantiser: Quantiser, subsampling: str) -> QuantisedImage:
    """Quantise gray or RGB samples. With 8×8 blocks, the codec's own pipeline does it."""
    height, width = samples.shape[:2]
    layout = _layout((width, height), quantiser, subsampling if samples.ndim == 3 else None)
    channels = _channels(samples, layout)
    steps = [component.steps for component in layout.components]
    if quantiser.block_size == 8:
        levels = transform.to_coefficients(
            layout, lambda b: samples[b[1] : b[3], b[0] : b[2]]
        ).planes
    else:
        levels = tuple(map(_quantise, channels, steps))
    return QuantisedImage(layout, quantiser, tuple(map(Plane, channels, levels, steps)))


def reductions(layout: Layout) -> list[tuple[int, int]]:
    """How many pixels a sample of each component covers, across and down."""
    luma = layout.components[0]
    return [
        (luma.horizontal // c.horizontal, luma.vertical // c.vertical) for c in layout.components
    ]


def psnr(planes: Sequence[Plane]) -> float | None:
    """In dB over the samples of all components, or None where nothing was lost."""
    error = sum(
        float(np.square(plane.samples - plane.decoded(), dtype=float).sum()) for plane in planes
    )
    count = sum(plane.samples.size for plane in planes)
    return 10 * log10(255**2 * count / error) if error else None


def _layout(size: tuple[int, int], quantiser: Quantiser, subsampling: str | None) -> Layout:
    layout = transform.layout_for(size, quantiser.quality or 100, subsampling)
    if quantiser.step is None:
        return layout
    steps = (quantiser.step,) * quantiser.block_size**2
    return Layout(
        *size, tuple(Component(c.horizontal, c.vertical, steps) for c in layout.components)
    )


def _channels(samples: transform.Samples, layout: Layout) -> list[NDArray[np.int32]]:
    """Gray, or JFIF's Y, Cb and Cr, subsampled."""
    if samples.ndim == 2:
        return [samples.astype(np.int32)]
    channels = []
    for weights, offset, cell in zip(_RGB_TO_YCBCR, (0, 128, 128), reductions(layout), strict=True):
        full = Image.fromarray((samples @ weights + offset).astype(np.float32))
        channels.append(np.rint(np.asarray(full.reduce(cell))).astype(np.int32))
    return channels


def _quantise(samples: NDArray[np.int32], steps: tuple[int, ...]) -> Blocks:
    size = isqrt(len(steps))
    rows, columns = (-(-length // size) for length in samples.shape)
    return np.rint(_unrounded(samples, steps, rows, columns)).astype(np.int16)


def _unrounded(
    samples: NDArray[np.int32], steps: tuple[int, ...], rows: int, columns: int
) -> Floats:
    size = isqrt(len(steps))
    padding = (0, rows * size - samples.shape[0]), (0, columns * size - samples.shape[1])
    return cosine.forward(np.pad(samples - 128.0, padding, "edge"), size) / np.array(
        steps, np.float64
    )
