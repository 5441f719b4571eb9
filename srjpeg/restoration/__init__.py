"""Coefficients -> pixels without JPEG's artefacts, the same on every machine.

docs/restoration.md specifies every step.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from srjpeg.base.coefficients import Coefficients, Layout
from srjpeg.base.options import Resources
from srjpeg.base.threads import Job, Progress, run_all
from srjpeg.errors import UnsupportedError
from srjpeg.restoration import correction, inputs, network

Pixels = NDArray[np.uint8]

ORDINARY, TUNED = MODELS = 0, 1
"""The model for JPEGs from any encoder, and the one for tuned files."""

REACH = 32
"""No block farther than this many pixels from a block changes how that is restored."""
SIDE = 768
"""About the most rows and columns that are restored at once. Any value gives the same pixels."""
_MOST_THREADS = 4  # each holds a window, of some 35 MB


def supports(layout: Layout) -> bool:
    """Whether this can be gray or YCbCr, with a whole number of pixels to each sample."""
    factors = zip(*((c.horizontal, c.vertical) for c in layout.components), strict=True)
    whole = all(max(axis) % factor == 0 for axis in factors for factor in axis)
    return whole and len(layout.components) in (1, 3)


def restore(picture: Coefficients, model: int, threads: int = 1) -> Pixels:
    """(rows, columns) of gray, or (rows, columns, 3) of RGB."""
    layout = picture.layout
    if model not in MODELS:
        raise UnsupportedError(f"restoration model {model} is unknown; upgrade srjpeg")
    if not supports(layout):
        raise UnsupportedError("only gray and YCbCr pictures with usual sampling can be restored")
    colours = (3,) if len(layout.components) == 3 else ()
    pixels = np.empty((layout.height, layout.width, *colours), np.uint8)
    mcu_height, mcu_width = _mcu_size(layout)

    def fill(rows: slice, columns: slice, _: Progress) -> None:
        window, top, left = _window(picture, rows, columns)
        target, restored = pixels[rows, columns], _restore_whole(window, model)
        target[:] = restored[
            rows.start - top : rows.stop - top, columns.start - left : columns.stop - left
        ]

    jobs = [
        Job(partial(fill, rows, columns), 1)
        for rows in _spans(layout.height, mcu_height)
        for columns in _spans(layout.width, mcu_width)
    ]
    run_all(jobs, Resources(jobs=min(threads, _MOST_THREADS)))
    return pixels


def _mcu_size(layout: Layout) -> tuple[int, int]:
    components = layout.components
    return 8 * max(c.vertical for c in components), 8 * max(c.horizontal for c in components)


def _spans(length: int, mcu: int) -> list[slice]:
    """Nearly equal parts that start on an MCU."""
    size = -(-length // (mcu * -(-length // SIDE))) * mcu
    return [slice(start, min(start + size, length)) for start in range(0, length, size)]


def _window(picture: Coefficients, rows: slice, columns: slice) -> tuple[Coefficients, int, int]:
    """The MCUs within reach of these pixels, as a picture, and its top and left."""
    layout = picture.layout
    mcu_height, mcu_width = _mcu_size(layout)
    above, before = (
        max(rows.start - REACH, 0) // mcu_height,
        max(columns.start - REACH, 0) // mcu_width,
    )
    top, left = above * mcu_height, before * mcu_width
    part = replace(
        layout,
        height=min(rows.stop + REACH, layout.height) - top,
        width=min(columns.stop + REACH, layout.width) - left,
    )
    planes = tuple(
        plane[above * c.vertical :, before * c.horizontal :][
            : part.shape(c)[0], : part.shape(c)[1]
        ].copy()
        for c, plane in zip(layout.components, picture.planes, strict=True)
    )
    return Coefficients(part, planes), top, left


def _restore_whole(picture: Coefficients, model: int) -> Pixels:
    """The pixels of whole blocks."""
    weights, (channels, planes) = network.load(model), inputs.unpack(picture)
    rows, columns, _ = channels[0].levels.shape
    cells = network.bordered(4 * rows, 4 * columns, inputs.FEATURES)
    blocks = network.bordered(rows, columns, inputs.BLOCK_FEATURES)
    inputs.describe(channels, planes, network.inside(cells), network.inside(blocks))
    outputs = network.run(weights, cells, blocks)
    present = channels[: len(picture.planes)]
    correction.apply(present, outputs, weights["rules"], planes, cautious=model == ORDINARY)
    rgb = correction.to_rgb(planes)
    return rgb if len(present) == 3 else rgb[..., 0]
