"""What the signs that a network retrieves cost in a file, and what retrieval made of them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import ceil

import numpy as np

from srjpeg.base import threads
from srjpeg.base.coefficients import Coefficients
from srjpeg.base.options import Resources
from srjpeg.formats import tiling
from srjpeg.formats.v1 import magnitudes
from srjpeg.formats.v1.entropy import decisions
from srjpeg.formats.v1.model.file import load
from srjpeg.formats.v1.signs import learned
from srjpeg.formats.v1.signs.method import Signs
from srjpeg.formats.v2 import engine

TileReport = tuple[float, list[Signs]]
"""A tile's bytes of signs, and its retrieved signs."""
Format = Callable[[tiling.Tile, int, threads.Progress], TileReport]


@dataclass(frozen=True)
class SignReport:
    coded_bytes: int
    negative: tuple[Signs, ...]  # per component, as retrieved and not yet corrected


def report(of_tile: Format, picture: Coefficients, model: int, resources: Resources) -> SignReport:
    jobs = [threads.Job(partial(of_tile, tile, model), 1) for tile in tiling.cut(picture)]
    sizes, parts = zip(*threads.run_all(jobs, resources), strict=True)
    return SignReport(ceil(sum(sizes)), tuple(map(np.concatenate, zip(*parts, strict=True))))


def in_format_1(tile: tiling.Tile, model: int, progress: threads.Progress) -> TileReport:
    signs = learned.LearnedWriter(load(model))
    for blocks, context in magnitudes.with_contexts(tile.planes, tile.components):
        context.load(blocks)
        magnitudes.code(context, load(model), decisions.Writer())
        signs.write(context, blocks, progress)
    progress(1)
    return len(signs.finish()), signs.retrieved(tile.planes)


def in_format_2(tile: tiling.Tile, model: int, progress: threads.Progress) -> TileReport:
    """Signs share a stream with the magnitudes, so this sums what each costs the range coder."""
    bits, negative = engine.sign_report(tile.planes, tile.components, model)
    progress(1)
    return bits / 8, negative
