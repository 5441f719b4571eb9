"""Tuned quantisation: tables and coefficients chosen for what they cost and how they look."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from srjpeg.base.coefficients import Coefficients, Layout
from srjpeg.base.options import Resources
from srjpeg.pixels import transform
from srjpeg.pixels.transform import Box, Samples

Floats = NDArray[np.float32]
SamplesIn = Callable[[Box], Samples]
_YCBCR = np.array(
    [[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]], np.float32
)


def quantiser(
    quality: float, resources: Resources | None = None
) -> Callable[[Layout, SamplesIn], Coefficients]:
    """What `pixels.read` takes in place of libjpeg's quantisation."""
    return partial(_quantise, quality)


def quantise(samples: Samples, quality: float, subsampling: str = "444") -> Coefficients:
    """Tuned coefficients of a gray or RGB array."""
    layout = transform.layout_for(
        samples.shape[1::-1], 50, subsampling if samples.ndim == 3 else None
    )
    return _quantise(quality, layout, lambda box: samples[box[1] : box[3], box[0] : box[2]])


def _quantise(quality: float, layout: Layout, samples_in: SamplesIn) -> Coefficients:
    scale = np.interp(quality, (1, 10, 30, 50, 75, 90, 100), (90, 40, 19, 13.5, 8.5, 4.6, 0.5))
    samples = samples_in((0, 0, layout.width, layout.height)).astype(np.float32)
    planes = samples[..., None] if samples.ndim == 2 else samples @ _YCBCR.T
    planes[..., 0] -= 128
    radius = (np.hypot(*np.mgrid[:8, :8]) / 7) ** 1.4
    luma, components, chosen = layout.components[0], [], []
    for index, component in enumerate(layout.components):
        steps = scale * (1.57 * (1 + 1.9 * radius) if index else 1 + 2.8 * radius)
        steps[0, 0] *= 0.74 if index else 0.82
        across, down = luma.horizontal // component.horizontal, luma.vertical // component.vertical
        steps = np.clip(np.rint(steps / np.sqrt(across * down)), 1, 255).astype(np.float32)
        rows, columns, _ = layout.shape(component)
        padding = (0, 8 * rows * down - layout.height), (0, 8 * columns * across - layout.width)
        plane = np.pad(planes[..., index], padding, "edge")
        blocks = plane.reshape(rows, 8, down, columns, 8, across).mean((2, 5)).swapaxes(1, 2)
        spectra = fft.dctn(blocks, axes=(2, 3), norm="ortho")
        if index == 0:
            contrast = np.log(blocks.std((2, 3)) + 2)
            price = (
                0.038 * (np.exp((contrast + ndimage.minimum_filter(contrast, 3)) / 2) / 8) ** 0.6
            )
            price *= 1.6 ** (blocks.mean((2, 3)) / 128)
        guide = 0.5 * np.minimum(abs(chosen[0][::down, ::across]), 3) if index else 0
        chosen.append(_choose(spectra / steps, price[::down, ::across, None, None], guide))
        components.append(replace(component, steps=tuple(int(step) for step in steps.flat)))
    return Coefficients(
        replace(layout, components=tuple(components)),
        tuple(np.ascontiguousarray(c.reshape(*c.shape[:2], 64), np.int16) for c in chosen),
    )


def _choose(exact: Floats, price: Floats, guide: Floats | int) -> Floats:
    """Round, and drop the coefficients that have too few neighbours to be cheap."""
    size = abs(exact)
    rounded = levels = np.floor(size + np.where(size > 1, np.float32(0.45), np.float32(0.5)))
    for _ in range(2):
        capped = np.minimum(levels, 3)
        capped[..., 0, 0] = 0
        near = 0.1 * (capped.sum((2, 3), keepdims=True) - capped) + guide
        for axis, weight in enumerate((1, 1, 1.5, 1.5)):
            total, part = near.swapaxes(0, axis), weight * capped.swapaxes(0, axis)
            total[1:] += part[:-1]
            total[:-1] += part[1:]
        bits = np.log2(1 + 12 / (near + 0.06)) + 0.3
        levels = rounded * (size >= np.minimum(0.5 + price * bits, 1.6))
    signed: Floats = np.copysign(levels, exact)
    signed[..., 0, 0] = np.rint(exact[..., 0, 0])
    return signed
