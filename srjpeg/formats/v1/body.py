"""What lies within a .srj file's frame: a hash, compressed chunks, and the pictures' tiles."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

from srjpeg import jpeg
from srjpeg.base.bytestream import Buffer, Reader, Stream, numbers
from srjpeg.container import Header
from srjpeg.errors import DamagedError
from srjpeg.formats import chunks as compression
from srjpeg.formats import tiling
from srjpeg.formats.tiling import CodedPicture
from srjpeg.jpeg import recipe as recipes

_DIGEST_BYTES = 6


@dataclass(frozen=True)
class Body:
    """A stored JPEG has no recipe and no pictures: it is the literals."""

    digest: bytes
    recipe: jpeg.Recipe | None
    literals: Stream
    pictures: list[CodedPicture]


def digest(original: bytes) -> bytes:
    return hashlib.sha256(original).digest()[:_DIGEST_BYTES]


def write(
    original: bytes,
    recipe: jpeg.Recipe | None,
    literals: Sequence[Buffer],
    pictures: Sequence[CodedPicture],
) -> list[Buffer]:
    chunks = compression.pack([recipes.write(recipe) if recipe else b"", *literals])
    coded = [tile for picture in pictures for tile in picture.tiles]
    lengths = numbers(*map(len, coded[:-1]))
    return [digest(original), *compression.write_chunks(chunks), lengths, *coded]


def read(header: Header, data: Buffer, max_pixels: int) -> Body:
    """The mirror of `write`. It checks every limit, having unpacked the first chunk at most."""
    reader = Reader(data, "the body")
    expected = bytes(reader.take(_DIGEST_BYTES))
    chunks = map(compression.unpack, compression.read_chunks(reader))
    if header.kind == "stored":
        if reader.left:
            raise DamagedError("damaged: bytes follow the last chunk")
        return Body(expected, None, Stream(chunks), [])

    first = memoryview(next(chunks))
    recipe, size = recipes.read(first, header.width or 0, header.height or 0, header.quality or 0)
    layouts = jpeg.layouts(recipe, max_pixels)
    counts = [tiling.count(layout) for layout in layouts]
    lengths = [reader.number() for _ in range(sum(counts) - 1)]
    coded = iter([*map(reader.take, lengths), reader.take(reader.left)])
    pictures = [
        CodedPicture(layout, [next(coded) for _ in range(count)])
        for layout, count in zip(layouts, counts, strict=True)
    ]
    return Body(expected, recipe, Stream(chain([first[size:]], chunks)), pictures)
