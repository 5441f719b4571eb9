"""Images <-> coefficients. Importing this imports Pillow."""

import io
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from srjpeg.coefficients import Coefficients
from srjpeg.errors import UnsupportedError
from srjpeg.options import DEFAULT_QUALITY, Options
from srjpeg.pixels import transform


@dataclass(frozen=True)
class Picture:
    coefficients: Coefficients
    segments: bytes
    notices: tuple[str, ...]


def read(source: bytes | Image.Image | NDArray[Any], options: Options) -> Picture:
    if isinstance(source, np.ndarray):
        source = Image.fromarray(source)
    try:
        image = source if isinstance(source, Image.Image) else Image.open(io.BytesIO(source))
        gray = image.mode == "L"
        image = image.convert("L" if gray else "RGB")
    except OSError as error:
        raise UnsupportedError("not an image") from error
    subsampling = None if gray else options.subsampling or "420"
    layout = transform.layout_for(image.size, options.quality or DEFAULT_QUALITY, subsampling)
    coefficients = transform.to_coefficients(layout, lambda box: np.asarray(image.crop(box)))
    return Picture(coefficients, b"\xff\xe0\0\x10JFIF\0\1\1\0\0\1\0\1\0\0", ())


def show(jpeg: bytes, max_pixels: int) -> Image.Image:
    image = Image.open(io.BytesIO(jpeg))
    image.load()
    return image


def export(jpeg: bytes, extension: str, out: BinaryIO, max_pixels: int) -> tuple[str, ...]:
    show(jpeg, max_pixels).save(out, Image.registered_extensions()[extension.lower()])
    return ()


def can_export(extension: str) -> bool:
    return Image.registered_extensions().get(extension.lower()) in Image.SAVE
