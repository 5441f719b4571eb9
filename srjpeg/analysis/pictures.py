"""Pictures of what signs do to an image."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from srjpeg.analysis.methods import Outcome
from srjpeg.analysis.quantised import Mask, Plane, QuantisedImage, reductions
from srjpeg.base.coefficients import signed_cells

RED = (220, 0, 0)


def decoded(image: QuantisedImage) -> Image.Image:
    """The picture with all its true signs."""
    return _render(image, image.planes)


def with_random_signs(image: QuantisedImage, seed: int) -> Image.Image:
    random = np.random.default_rng(seed)
    planes = [p.with_signs(random.random(p.levels.shape) < 0.5) for p in image.planes]
    return _render(image, planes)


def before_correction(image: QuantisedImage, outcome: Outcome) -> Image.Image:
    return _render(image, list(map(Plane.with_signs, outcome.planes, outcome.negative)))


def wrong_signs(image: QuantisedImage, outcome: Outcome) -> Image.Image:
    """A pale copy of the picture, redder where more signs are wrong; half is full red."""
    signed = [signed_cells(plane.levels) for plane in outcome.planes]
    wrong = [
        mask & (negative != (plane.levels < 0))
        for mask, negative, plane in zip(signed, outcome.negative, outcome.planes, strict=True)
    ]
    share = _count(image, wrong) / np.maximum(_count(image, signed), 1)
    pale = Image.fromarray(175 + image.planes[0].decoded() // 4).convert("RGB")
    strength = Image.fromarray(np.rint(255 * np.minimum(2 * share, 1)).astype(np.uint8))
    return Image.composite(Image.new("RGB", pale.size, RED), pale, strength)


def _count(image: QuantisedImage, masks: Sequence[Mask]) -> NDArray[np.int64]:
    """For each pixel, how many coefficients are set in the blocks that cover it."""
    layout, size = image.layout, image.quantiser.block_size
    total = np.zeros((layout.height, layout.width), np.int64)
    for mask, (across, down) in zip(masks, reductions(layout), strict=True):
        counts = mask.sum(axis=2).repeat(size * down, axis=0).repeat(size * across, axis=1)
        total += counts[: layout.height, : layout.width]
    return total


def _render(image: QuantisedImage, planes: Sequence[Plane]) -> Image.Image:
    width, height = image.layout.width, image.layout.height
    channels = [
        Image.fromarray(plane.decoded()).resize(
            (width, height), Image.Resampling.BILINEAR, (0, 0, width / across, height / down)
        )
        for plane, (across, down) in zip(planes, reductions(image.layout), strict=True)
    ]
    return channels[0] if len(channels) == 1 else Image.merge("YCbCr", channels).convert("RGB")
