"""Small JPEGs of many kinds, from which the targets make their seeds."""

import base64
import io
import struct
from collections.abc import Iterator
from typing import Any

import numpy as np

from srjpeg.base.options import Resources
from srjpeg.jpeg import markers

MAX_PIXELS = 20_000
"""Keeps every run short."""
RESOURCES = Resources(jobs=1, max_pixels=MAX_PIXELS)
TEXT = b" ".join(b"%d" % number**2 for number in range(400))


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


def originals() -> Iterator[bytes]:
    """The JPEGs, and some that are stored or have metadata to compress."""
    yield from jpegs()
    arithmetic = small_jpeg().replace(b"\xff\xc0", b"\xff\xc9")
    yield from (arithmetic, arithmetic + TEXT, small_jpeg() + TEXT)


def damage(data: bytes, edits: bytes) -> bytes:
    """Every four bytes of `edits` flip a bit, zero a run, cut the end off or pad it."""
    out = bytearray(data)
    for kind, amount, place in struct.iter_unpack("BBH", edits[: len(edits) & ~3]):
        start = place % max(len(out), 1)
        if kind % 8 < 3 and out:
            out[start] ^= 1 << amount % 8
        elif kind % 8 < 6:
            out[start : start + amount] = bytes(len(out[start : start + amount]))
        else:
            out[start:] = b"" if kind % 2 else out[start:] + bytes(amount)
    return bytes(out)
