"""Drop the low bits that a progressive JPEG never reached: zeros there would mislead the model."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from srjpeg.base.coefficients import ZIGZAG, Coefficients, Layout
from srjpeg.jpeg.outline import Outline


def coarse_layout(outline: Outline) -> Layout:
    """The layout that is coded: the rows reached, with steps scaled as in the middle one."""
    layout = outline.reached_layout()
    if outline.has_all_bits:
        return layout
    components = []
    for component, shifts in zip(layout.components, _shifts(outline), strict=True):
        middle = zip(component.steps, shifts[len(shifts) // 2, 0].tolist(), strict=True)
        steps = tuple(min(step << shift, 0xFFFF) for step, shift in middle)
        components.append(replace(component, steps=steps))
    return replace(layout, components=tuple(components))


def coarsen(picture: Coefficients, outline: Outline) -> Coefficients:
    """Works in place."""
    if not outline.has_all_bits:
        for plane, shifts in zip(picture.planes, _shifts(outline), strict=True):
            plane >>= shifts
    return Coefficients(coarse_layout(outline), picture.planes)


def restore(picture: Coefficients, outline: Outline) -> None:
    """The mirror of `coarsen`."""
    if not outline.has_all_bits:
        for plane, shifts in zip(picture.planes, _shifts(outline), strict=True):
            plane <<= shifts


def _shifts(outline: Outline) -> list[NDArray[np.int16]]:
    """By component, (block rows, 1, 64): the low bit of the last scan that began the row."""
    reached = outline.reached_layout()
    shifts = [np.zeros((reached.shape(c)[0], 1, 64), np.int16) for c in reached.components]
    for scan in outline.scans:
        band = list(ZIGZAG[scan.first : scan.last + 1])
        for member in scan.members:
            rows = outline.block_rows(scan, member) if scan.missing_rows else None
            shifts[member.index_in_frame][:rows, :, band] = scan.low_bit
    return shifts
