"""Any coefficients come back from a tile; any bytes decode as a tile or are called damaged."""

import contextlib
import os
from collections.abc import Iterator

import numpy as np

from scripts.fuzz import samples
from srjpeg import jpeg
from srjpeg.base.coefficients import Coefficients, Component, Layout
from srjpeg.base.options import SIGN_METHODS, Coding, Resources
from srjpeg.errors import DamagedError
from srjpeg.formats import tiling
from srjpeg.formats.v1.tile_coder import TileCoder
from srjpeg.native import simd

KERNELS = (
    "srjpeg.formats.v1.model._kernel",
    "srjpeg.formats.v1.entropy._bins",
    "srjpeg.fienup._step",
)
SETTINGS = 12
ALONE = Resources(jobs=1)


def seeds() -> Iterator[bytes]:
    values = jpeg.read_coefficients(samples.small_jpeg(quality=90)).planes[0].tobytes()[:600]
    for method in range(2 * len(SIGN_METHODS)):
        for shape in (bytes([2, 1, 0, 0, 0, 0, 0]), bytes([1, 0, 2, 5, 0, 0, 0])):
            settings = bytes([method, method]) + shape + bytes([3, 1])
            picture = _picture(_layout(settings), values)
            (coded,) = tiling.encode([picture], _coder(settings), ALONE, verify=False)
            yield settings + b"\0" + values
            yield settings + b"\1" + bytes(coded.tiles[0][0])


def run(data: bytes) -> None:
    settings, rest = data[:SETTINGS], data[SETTINGS:]
    if not rest:
        return
    os.environ["SRJPEG_SIMD"] = simd.available()[settings[0] % len(simd.available())]
    layout, coder = _layout(settings), _coder(settings)
    if settings[11] % 2:
        # A tile's checksum is compared last, so a wrong one keeps no kernel from running.
        with contextlib.suppress(DamagedError):
            tiling.decode([tiling.CodedPicture(layout, [(rest,)])], coder, ALONE)
    else:
        tiling.encode([_picture(layout, rest)], coder, ALONE, verify=True)


def _coder(settings: bytes) -> TileCoder:
    return TileCoder(Coding(settings[1] // 3 % 2, SIGN_METHODS[settings[1] % 3], 1, 2))


def _layout(settings: bytes) -> Layout:
    steps = tuple(min(settings[9] * settings[10] + k % 5 * settings[9], 65535) for k in range(64))
    count = 1 + settings[4] % 4
    if count == 1:  # may be wider than a run
        height = 1 + settings[3] % (4 if settings[2] < 8 else 2)
        return Layout(8 + 8 * (settings[2] % 140), 8 * height, (Component(1, 1, steps),))
    sampling = [(1 + byte % 4, 1 + byte // 4 % 4) for byte in settings[5 : 5 + count]]
    components = tuple(Component(across, down, steps) for across, down in sampling)
    return Layout(1 + 8 * (settings[2] % 5), 1 + 8 * (settings[3] % 3), components)


def _picture(layout: Layout, data: bytes) -> Coefficients:
    picture, values = Coefficients.zeros(layout), np.frombuffer(2 * data, np.int16)
    for plane in picture.planes:
        plane.ravel()[: len(values)] = values[: plane.size]
        plane[-1, -1, : len(values)] = values[::-1][:64]
    return picture
