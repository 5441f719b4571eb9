"""A decoded file -> pixels: libjpeg's, restored ones, or the DC picture."""

from collections.abc import Sequence
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageChops

from srjpeg import pixels
from srjpeg.base.coefficients import Layout
from srjpeg.base.options import Resources
from srjpeg.codec import Decoded
from srjpeg.jpeg.colour_space import colour_space
from srjpeg.pixels.transform import Samples


def image(
    decoded: Decoded,
    resources: Resources,
    *,
    restore: bool | None = None,
    salvage: bool = False,
    at_least: int | None = None,
) -> tuple[Image.Image, tuple[str, ...]]:
    """The picture, and notices. With `at_least`, it may be scaled down to no less than that."""
    samples, notices = _restored(decoded, restore, resources)
    shown = pixels.show(
        decoded.jpeg,
        resources.max_pixels,
        samples=samples,
        alpha=decoded.alpha,
        salvage=salvage,
        at_least=at_least,
    )
    return shown, notices


def export(
    decoded: Decoded,
    extension: str,
    out: BinaryIO,
    resources: Resources,
    *,
    restore: bool | None = None,
    salvage: bool = False,
) -> tuple[str, ...]:
    """Write the picture in the format that the extension names, and return any notices."""
    samples, notices = _restored(decoded, restore, resources)
    return notices + pixels.export(
        decoded.jpeg,
        extension,
        out,
        resources.max_pixels,
        samples=samples,
        alpha=decoded.alpha,
        salvage=salvage,
    )


def dc_picture(layout: Layout, dc: Sequence[NDArray[np.int16]], space: str) -> Image.Image:
    """A pixel for each block of 8 by 8, in the mode in which Pillow opens the JPEG."""
    size = -(-layout.width // 8), -(-layout.height // 8)
    most_across = max(component.horizontal for component in layout.components)
    most_down = max(component.vertical for component in layout.components)
    bands = []
    for component, values in zip(layout.components, dc, strict=True):
        levels = (values.astype(np.int64) * component.steps[0] + 4 >> 3) + 128
        band = Image.fromarray(levels.clip(0, 255).astype(np.uint8))
        right = size[0] * component.horizontal / most_across
        bottom = size[1] * component.vertical / most_down
        bands.append(band.resize(size, Image.Resampling.BILINEAR, (0, 0, right, bottom)))
    if space in ("YCbCr", "YCCK"):
        bands[:3] = Image.merge("YCbCr", bands[:3]).convert("RGB").split()
    # Pillow takes the inks of every JPEG as inverted, and YCCK inverts three of them once more.
    for index in {"CMYK": range(4), "YCCK": range(3, 4)}.get(space, ()):
        bands[index] = ImageChops.invert(bands[index])
    return Image.merge({1: "L", 3: "RGB", 4: "CMYK"}[len(bands)], bands)


def _restored(
    decoded: Decoded, restore: bool | None, resources: Resources
) -> tuple[Samples | None, tuple[str, ...]]:
    """None stands for libjpeg's pixels."""
    header, coefficients, decoded.coefficients = decoded.header, decoded.coefficients, None
    if not (header.tuned if restore is None else restore):
        return None, ()
    from srjpeg import restoration

    is_usual = colour_space(decoded.jpeg) in ("L", "YCbCr")
    if not (coefficients and is_usual and restoration.supports(coefficients.layout)):
        return None, ("not restored: that takes a complete, modelled JPEG in gray or YCbCr",)
    model = restoration.ORDINARY if header.restoration is None else header.restoration
    return restoration.restore(coefficients, model, resources.jobs), ()
