"""Any alpha plane comes back; any bytes decode as a plane or are called damaged."""

import contextlib
from collections.abc import Iterator

import numpy as np

from srjpeg.errors import DamagedError
from srjpeg.formats.v2 import alpha

KERNELS = ("srjpeg.formats.v2.alpha._kernel",)


def seeds() -> Iterator[bytes]:
    """An input is the width and height less 1, whether to decode, and a plane or a stream."""
    for values in (bytes(9) + b"\x80\xff\xff", bytes(range(0, 250, 7)), b"\1\xf0\x33"):
        settings = bytes([22, 10])
        yield settings + b"\0" + values
        yield settings + b"\1" + alpha.encode(_plane(values, 23, 11))


def run(data: bytes) -> None:
    if len(data) < 4:
        return
    width, height, rest = 1 + data[0] % 70, 1 + data[1] % 20, data[3:]
    if data[2] % 2:
        with contextlib.suppress(DamagedError):
            assert alpha.decode(rest, width, height).shape == (height, width)
    else:
        plane = _plane(rest, width, height)
        assert np.array_equal(alpha.decode(alpha.encode(plane), width, height), plane)


def _plane(values: bytes, width: int, height: int) -> alpha.Plane:
    return np.resize(np.frombuffer(values, np.uint8), (height, width))
