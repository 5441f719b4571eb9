"""Small JPEGs of many kinds, from which the targets make their seeds."""

import base64
import io
from collections.abc import Iterator
from typing import Any

import numpy as np

from srjpeg.jpeg import markers

MAX_PIXELS = 1 << 13
"""Keeps every run short."""


def small_jpeg(mode: str = "RGB", size: tuple[int, int] = (33, 18), **options: Any) -> bytes:
    from PIL import Image

    noise = np.random.default_rng(1).integers(0, 256, (3, 4, 3), np.uint8)
    out = io.BytesIO()
    Image.fromarray(noise).resize(size).convert(mode).save(out, "JPEG", **options)
    return out.getvalue()


def jpegs() -> Iterator[bytes]:
    codings: list[dict[str, Any]] = [{}, {"optimize": True}, {"progressive": True}]
    for mode in ("L", "RGB", "CMYK"):
        for options in codings:
            yield small_jpeg(mode, **options)
            yield small_jpeg(mode, quality=95, subsampling=1, restart_marker_blocks=2, **options)
    plain, inner = small_jpeg(optimize=True), small_jpeg("L", (9, 9), optimize=True)
    yield small_jpeg(progressive=True)[:-90]
    yield b"junk" + plain + inner
    for bodies in (
        [inner],
        [b"id\0" + inner[:99], b"id\0" + inner[99:]],
        [base64.b64encode(inner)],
    ):
        yield plain[:2] + b"".join(markers.write(0xE2, body) for body in bodies) + plain[2:]
    height = plain.index(b"\xff\xc0") + 5
    late_height = markers.write(markers.DNL, plain[height : height + 2])
    yield plain[:height] + bytes(2) + plain[height + 2 : -2] + late_height + plain[-2:]
