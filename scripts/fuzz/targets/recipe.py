"""Any recipe, with any literals and pictures, is refused as bad input or makes some bytes."""

import contextlib
import struct
from collections.abc import Iterator

import numpy as np

from scripts.fuzz import samples
from srjpeg import jpeg
from srjpeg.base.bytestream import Stream
from srjpeg.base.coefficients import Coefficients, Layout
from srjpeg.errors import SrjpegError
from srjpeg.jpeg import recipe as recipes

KERNELS = ("srjpeg.jpeg._scan",)
HEAD = struct.Struct("<HHBB")  # width, height, quality, and the bits in a coefficient


def seeds() -> Iterator[bytes]:
    for original in samples.jpegs():
        split = jpeg.split(original, samples.MAX_PIXELS)
        head = HEAD.pack(split.recipe.width, split.recipe.height, split.recipe.quality, 3)
        yield b"".join([head, recipes.write(split.recipe), *split.literals])


def run(data: bytes) -> None:
    if len(data) < HEAD.size:
        return
    width, height, quality, bits = HEAD.unpack_from(data)
    with contextlib.suppress(SrjpegError):
        recipe, size = recipes.read(data[HEAD.size :], width, height, quality)
        layouts = jpeg.layouts(recipe, samples.MAX_PIXELS)
        pictures = (_noise(layout, bits % 16) for layout in layouts)
        jpeg.join(recipe, Stream([data[HEAD.size + size :]]), pictures, len)


def _noise(layout: Layout, bits: int) -> Coefficients:
    picture, random = Coefficients.zeros(layout), np.random.default_rng(bits)
    for plane in picture.planes:
        plane[:] = random.integers(-(1 << bits), 1 << bits, plane.shape, np.int16)
        plane[random.random(plane.shape) < 0.9] = 0
    return picture
