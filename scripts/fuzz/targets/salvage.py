"""Salvage gives the original, a JPEG and what it is missing, or a clear error.

The first byte says whether the rest is damage to a sound file, or an input of `sections`.
"""

import contextlib
import io
from collections.abc import Iterator
from functools import cache

from PIL import Image

from scripts.fuzz import samples
from scripts.fuzz.targets import sections
from srjpeg import codec, recovery
from srjpeg.base.options import Coding, Options
from srjpeg.errors import SrjpegError

KERNELS = ("srjpeg.jpeg._scan",)
CRAFTED = 128


def seeds() -> Iterator[bytes]:
    for index in range(0, len(_files()), 2):
        yield bytes([index, 3, 9, *(len(_files()[index][1]) - 12).to_bytes(2, "little")])
    for seed in list(sections.seeds())[::3]:
        yield bytes([CRAFTED]) + seed[:-1]


def run(data: bytes) -> None:
    with contextlib.suppress(SrjpegError):
        if data and data[0] < CRAFTED:
            _salvage_damaged(*_files()[data[0] % len(_files())], data[1:33])
        else:
            recovery.salvage(sections.sealed(data[1:]), samples.RESOURCES)


def _salvage_damaged(original: bytes, file: bytes, edits: bytes) -> None:
    found = recovery.salvage(samples.damage(file, edits), samples.RESOURCES)
    if found.missing is None:
        assert found.jpeg == original
    elif found.header.kind != "stored" and found.header.format_version == 2:
        Image.open(io.BytesIO(found.jpeg)).load()  # format 1 cannot vouch for its recipe


@cache
def _files() -> list[tuple[bytes, bytes]]:
    old = Options(coding=Coding(signs="raw"))
    files = [
        *sections.files(),
        *(codec.encode(o, old).data for o in list(samples.originals())[::3]),
    ]
    return [(codec.decode(file, samples.RESOURCES), file) for file in files]
