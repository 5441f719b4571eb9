"""Any file of format 1 is refused as bad input, or decodes to what its hash vouches for.

An input is a length byte, that many bytes of header fields, and a body. Lengths and checksums are
made right afterwards, so that mutations reach what lies behind them.
"""

import contextlib
import zlib
from collections.abc import Iterator

from scripts.fuzz import samples
from srjpeg import codec, container
from srjpeg.base.bytestream import varints
from srjpeg.base.options import SIGN_METHODS, Coding, Options
from srjpeg.errors import SrjpegError
from srjpeg.formats.contents import digest
from srjpeg.formats.v1 import header as framing

KERNELS = ("srjpeg.jpeg._scan",)
SIGNATURE = framing.SIGNATURE
MOST_SOLVER_STEPS = 8


def seeds() -> Iterator[bytes]:
    codings = [Coding(0, signs, cascades=1, iterations=2) for signs in SIGN_METHODS]
    for index, original in enumerate(samples.originals()):
        data = codec.encode(original, Options(coding=codings[index % len(codings)])).data
        inside = bytes(framing.unwrap(data)[1])
        fields = data[len(SIGNATURE) : -(len(varints(len(inside))) + 1 + len(inside) + 4)]
        yield bytes([len(fields)]) + fields + inside


def run(data: bytes) -> None:
    with contextlib.suppress(SrjpegError):
        container.read(data, samples.MAX_PIXELS)
    if not data:
        return
    fields, inside = data[1 : 1 + data[0]], data[1 + data[0] :]
    file = SIGNATURE + fields + varints(len(inside))
    file += bytes([zlib.crc32(file) & 0xFF]) + inside
    file += zlib.crc32(file).to_bytes(4, "little")
    with contextlib.suppress(SrjpegError):
        header, found = framing.unwrap(file)
        if (header.cascades or 0) * (header.iterations or 0) <= MOST_SOLVER_STEPS:
            assert bytes(found).startswith(digest(codec.decode(file, samples.RESOURCES)))
