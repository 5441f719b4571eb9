"""What the learned signs cost in a file of format 1, and what retrieval made of them."""

from dataclasses import dataclass
from functools import partial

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


@dataclass(frozen=True)
class SignReport:
    coded_bytes: int
    negative: tuple[Signs, ...]  # per component, as retrieved and not yet corrected


def report(picture: Coefficients, model: int, resources: Resources) -> SignReport:
    jobs = [threads.Job(partial(_of_tile, tile, model), 1) for tile in tiling.cut(picture)]
    sizes, parts = zip(*threads.run_all(jobs, resources), strict=True)
    return SignReport(sum(sizes), tuple(map(np.concatenate, zip(*parts, strict=True))))


def _of_tile(tile: tiling.Tile, model: int, progress: threads.Progress) -> tuple[int, list[Signs]]:
    signs = learned.LearnedWriter(load(model))
    for blocks, context in magnitudes.with_contexts(tile.planes, tile.components):
        context.load(blocks)
        magnitudes.code(context, load(model), decisions.Writer())
        signs.write(context, blocks, progress)
    progress(1)
    return len(signs.finish()), signs.retrieved(tile.planes)
