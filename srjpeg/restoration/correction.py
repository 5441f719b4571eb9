"""Add the network's outputs to the picture, except where they would more likely harm it."""

import numpy as np
from numpy.typing import NDArray

from srjpeg.native import simd
from srjpeg.restoration import _kernel
from srjpeg.restoration.inputs import Channel, Grid, Plane

Mask = NDArray[np.bool_]

_FINE_UNIT = 32  # libjpeg's tables from quality 92
_SMOOTH, _NOISY = 20, 48  # counts of AC coefficients
_BLACK, _WHITE = -128 * 16, 127 * 16


def apply(
    channels: list[Channel], outputs: Grid, rules: NDArray[np.int16], planes: Plane, cautious: bool
) -> None:
    """With `cautious`, a finely quantised picture gets only what is nearly sure to help: there,
    a drawing, a gradient or dither can be so exact that the network's guess is worse."""
    luma = channels[0]
    fine = cautious and luma.unit <= _FINE_UNIT
    smooth = irregular = np.zeros(luma.counts.shape, bool)
    if fine:
        rgb = to_rgb(planes)
        clipped = ((rgb == 0) | (rgb == 255)).reshape(len(smooth), 8, -1, 24).any(1).any(2)
        smooth = luma.counts <= _SMOOTH
        irregular = (luma.counts >= _NOISY) | clipped
    for index, (channel, plane) in enumerate(zip(channels, planes, strict=False)):
        scaled = rules[3 if channel.subsampled else index].astype(np.int64)
        scaled[1:] = 16 * scaled[1:] * channel.steps // channel.unit
        levels, kept = channel.levels, _flat(channel) | smooth
        if channel.subsampled:
            levels = np.zeros(levels.shape, np.int16)
        elif fine:
            kept |= irregular
            scaled[:2] //= 2
        as_libjpeg = (_blocks(plane)[kept].clip(_BLACK, _WHITE) + 8) & -16
        own, table = outputs[..., 4 * index : 4 * index + 4], scaled.clip(-32767, 32767)
        _kernel.correct(simd.index(), own, levels, table.astype(np.int16), channel.unit, plane)
        _blocks(plane)[kept] = as_libjpeg


def to_rgb(planes: Plane) -> NDArray[np.uint8]:
    rgb = np.empty((*planes.shape[1:], 3), np.uint8)
    _kernel.to_rgb(simd.index(), planes, rgb)
    return rgb


def _flat(channel: Channel) -> Mask:
    """The blocks amid an area of one colour."""
    dc = channel.levels[..., 0]
    near_dc, near_counts = (np.pad(array, 1, "edge") for array in (dc, channel.counts))
    rows, columns = dc.shape
    places = [np.s_[y : y + rows, x : x + columns] for y in range(3) for x in range(3)]
    return np.asarray(np.all([(near_counts[at] == 0) & (near_dc[at] == dc) for at in places], 0))


def _blocks(plane: Plane) -> Plane:
    return plane.reshape(len(plane) // 8, 8, -1, 8).swapaxes(1, 2)
