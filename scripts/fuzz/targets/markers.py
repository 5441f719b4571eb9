"""Any bytes either cannot be modelled, or split into parts that join to the same bytes."""

import io
from collections.abc import Iterator

from scripts.fuzz import samples
from srjpeg import jpeg
from srjpeg.base.bytestream import Stream
from srjpeg.jpeg import recipe as recipes

KERNELS = ("srjpeg.jpeg._scan",)


def seeds() -> Iterator[bytes]:
    return samples.jpegs()


def run(data: bytes) -> None:
    try:
        split = jpeg.split(data, samples.MAX_PIXELS)
    except jpeg.CannotModel:
        return
    given = split.recipe
    recipe, _ = recipes.read(recipes.write(given), given.width, given.height, given.quality)
    assert jpeg.layouts(recipe, samples.MAX_PIXELS) == [p.layout for p in split.pictures]
    out = io.BytesIO()
    jpeg.join(recipe, Stream(split.literals), iter(split.pictures), out.write)
    assert out.getvalue() == data
