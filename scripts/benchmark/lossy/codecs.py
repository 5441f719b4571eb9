"""The codecs that are compared, and the qualities at which each is run."""

import io
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from PIL import Image

import srjpeg


def _open(data: bytes) -> Image.Image:
    return Image.open(io.BytesIO(data))


@dataclass(frozen=True)
class Codec:
    qualities: tuple[int, ...]
    encode: Callable[[Image.Image, int], bytes]
    decode: Callable[[bytes], Image.Image] = _open


def _pillow(kind: str, image: Image.Image, quality: int, **options: object) -> bytes:
    file = io.BytesIO()
    image.save(file, kind, quality=quality, **options)
    return file.getvalue()


def _srjpeg(image: Image.Image, quality: int, tune: bool = True) -> bytes:
    return srjpeg.encode(image, quality=quality, tune=tune, jobs=1)


def _jpeg_xl(image: Image.Image, quality: int) -> bytes:
    import imagecodecs

    return bytes(imagecodecs.jpegxl_encode(np.asarray(image), level=quality, effort=7))


def _open_jpeg_xl(data: bytes) -> Image.Image:
    import imagecodecs

    return Image.fromarray(imagecodecs.jpegxl_decode(data))


def _jpegli(image: Image.Image, quality: int) -> bytes:
    import pyjpegli

    return bytes(pyjpegli.encode(image.tobytes(), *image.size, quality=quality))


_avif = partial(_pillow, "AVIF", subsampling="4:4:4", max_threads=1)
_decode = partial(srjpeg.decode, jobs=1)
_QUALITIES = 15, 30, 50, 75, 90

TUNED, PLAIN, EXPORTED = "srjpeg --tune", "srjpeg", "its exported JPEG"
AVIF, SLOW_AVIF, LIBJPEG = "AVIF, speed 6", "AVIF, speed 3", "libjpeg"
CODECS = {
    TUNED: Codec(_QUALITIES, _srjpeg, _decode),
    EXPORTED: Codec(_QUALITIES, lambda *given: srjpeg.decode_jpeg(_srjpeg(*given), jobs=1)),
    PLAIN: Codec((*_QUALITIES, 95), partial(_srjpeg, tune=False), _decode),
    AVIF: Codec((35, 52, 68, 85), partial(_avif, speed=6)),
    SLOW_AVIF: Codec((35, 52, 68, 85), partial(_avif, speed=3)),
    "JPEG XL": Codec((30, 55, 75, 90), _jpeg_xl, _open_jpeg_xl),
    "WebP": Codec((25, 55, 80, 93), partial(_pillow, "WEBP", method=6)),
    "jpegli": Codec((25, 50, 75, 92), _jpegli),
    LIBJPEG: Codec((*_QUALITIES, 95), partial(_pillow, "JPEG", optimize=True)),
}
