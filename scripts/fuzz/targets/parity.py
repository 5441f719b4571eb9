"""Repair gives back the very file or a clear error, and never fails on damage that parity covers.

The first byte chooses a file, and the rest is damage to it. Or else the rest is the file itself.
"""

import contextlib
import random
from collections.abc import Iterator
from functools import cache

from scripts.fuzz import samples
from srjpeg import codec, recovery
from srjpeg.base.options import Options
from srjpeg.errors import SrjpegError
from srjpeg.formats.v2 import header

KERNELS = ()
SHAPES = ((40, 3), (300, 100), (700, 50), (2000, 20), (4500, 100), (9000, 10))  # bytes, percent


def seeds() -> Iterator[bytes]:
    for index in range(len(SHAPES)):
        yield bytes([index, 0, 1, 9, 0])
        yield bytes([index, 3, 200, 0, 0, 1, 5, 99, 1, 7, 0, 250, 250])
    yield b"\xff" + bytes(9) + _file(1)[9:]


def run(data: bytes) -> None:
    if not data or data[0] >= len(SHAPES):
        with contextlib.suppress(SrjpegError):
            recovery.repair(data[1:], samples.RESOURCES)
        return
    file = _file(data[0])
    damaged = samples.damage(file, data[1:65])
    try:
        assert recovery.repair(damaged, samples.RESOURCES) == file
    except SrjpegError:
        assert not _is_covered(file, damaged)


def _is_covered(file: bytes, damaged: bytes) -> bool:
    """One flipped bit, or as many bad blocks as there are records, with the parity intact."""
    geometry = header.read_frame(file).parity
    assert geometry
    if (
        len(file) == len(damaged)
        and (int.from_bytes(file) ^ int.from_bytes(damaged)).bit_count() < 2
    ):
        return True
    size, block = geometry.size, geometry.block
    bad = sum(file[at : at + block] != damaged[at : at + block] for at in range(0, size, block))
    return damaged[size:].startswith(file[size:]) and bad <= geometry.records


@cache
def _file(index: int) -> bytes:
    size, percent = SHAPES[index]
    return codec.store(random.Random(index).randbytes(size), Options(parity=percent)).data
