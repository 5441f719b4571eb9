"""What encoding one file would cost. A large JPEG is judged by a grid of patches from it."""

import time
import zlib
from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from srjpeg import codec, jpeg
from srjpeg.base import sniff
from srjpeg.base.coefficients import Coefficients
from srjpeg.base.options import Options
from srjpeg.cli.batch.estimate import Cost
from srjpeg.cli.files import source
from srjpeg.errors import SrjpegError

SAMPLE_BYTES, SAMPLE_SHARE = 100_000, 0.04
"""How much of a large JPEG is encoded: about that many bytes, plus that share."""
PATCH_MCUS = 16
SEAM_COST = 1.015
"""Blocks at a patch's edge have the wrong neighbours, and so take more bytes."""


def measure(path: str, options: Options) -> Cost:
    data = source.read(path).data
    started = time.process_time()
    cost = None
    if len(data) > 2 * SAMPLE_BYTES and sniff.is_jpeg(data) and not options.reencodes_jpegs:
        with suppress(jpeg.CannotModel, SrjpegError):
            cost = _by_patches(data, options)
    return (cost or _in_full(data, options))._replace(spent=time.process_time() - started)


def _in_full(data: bytes, options: Options, scale: float = 1) -> Cost:
    started = time.process_time()
    size = len(codec.encode(data, replace(options, verify=False)).data)
    passes = 2 if options.verify else 1  # decoding takes about as long as encoding
    return Cost(scale * size, passes * scale * (time.process_time() - started))


def _by_patches(data: bytes, options: Options) -> Cost:
    split = jpeg.split(data, options.resources.max_pixels, derive_tables=False)
    rest = b"".join(split.literals)
    sample = rest[: SAMPLE_BYTES // 2] + rest[SAMPLE_BYTES // 2 :][-SAMPLE_BYTES // 2 :]
    packed = len(rest) * len(zlib.compress(sample)) / max(1, len(sample))
    costs = [Cost(packed * (1 + (options.parity or 0) / 100), 0)]
    share = SAMPLE_SHARE + SAMPLE_BYTES / max(SAMPLE_BYTES, len(data) - len(rest))
    for picture in split.pictures:
        patches = _patches(picture, share)
        scale = _activity(picture) / _activity(patches) / SEAM_COST
        costs.append(_in_full(jpeg.standard_jpeg(patches, b""), options, scale))
    return Cost(sum(cost.output_bytes for cost in costs), sum(cost.seconds for cost in costs))


def _patches(picture: Coefficients, share: float) -> Coefficients:
    layout = picture.layout
    rows, columns = (_runs(count, share**0.5) for count in (layout.mcu_rows, layout.mcu_columns))
    planes = []
    for plane, c in zip(picture.planes, layout.components, strict=True):
        mcus = plane.reshape(layout.mcu_rows, c.vertical, layout.mcu_columns, c.horizontal, 64)
        taken = mcus[rows].take(columns, axis=2)
        planes.append(taken.reshape(len(rows) * c.vertical, len(columns) * c.horizontal, 64))
    height, width = (8 * max(plane.shape[axis] for plane in planes) for axis in (0, 1))
    return Coefficients(replace(layout, width=width, height=height), tuple(planes))


def _runs(count: int, share: float) -> NDArray[np.intp]:
    """That share of `range(count)`, in evenly spaced runs."""
    runs = max(2, round(count * share / PATCH_MCUS))
    starts = ((np.arange(runs) + 0.5) * count / runs - PATCH_MCUS / 2).astype(np.intp)
    return np.unique(np.clip(starts[:, None] + np.arange(PATCH_MCUS), 0, count - 1))


def _activity(picture: Coefficients) -> int:
    """Roughly proportional to a picture's coded size."""
    return 1 + sum(int(np.count_nonzero(plane)) for plane in picture.planes)
