"""A file of format 1: within its frame lie a hash, compressed chunks, and the pictures' tiles."""

from collections.abc import Callable
from itertools import chain

from srjpeg import jpeg
from srjpeg.base.bytestream import Buffer, Reader, varints
from srjpeg.base.header import Header
from srjpeg.errors import DamagedError
from srjpeg.formats import chunks, tiling
from srjpeg.formats.contents import DIGEST_BYTES, Contents
from srjpeg.formats.tiling import CodedPicture
from srjpeg.formats.v1 import header as framing
from srjpeg.jpeg import recipe as recipes


def write(contents: Contents) -> bytes:
    recipe = recipes.write(contents.recipe) if contents.recipe else b""
    packed = chunks.write_chunks(chunks.pack([recipe, *contents.literals]))
    tiles = [stream for picture in contents.pictures for (stream,) in picture.tiles]
    sizes = varints(*map(len, tiles[:-1]))
    return framing.wrap(contents.header, [contents.digest, *packed, sizes, *tiles])


def read(data: bytes, max_pixels: int) -> Contents:
    """The inverse of `write`. It checks every limit, having unpacked the first chunk at most."""
    header, body = framing.unwrap(data)
    return _read_body(header, Reader(body, "the body"), chunks.unpack, max_pixels)


def _read_body(
    header: Header, reader: Reader, unpack: Callable[[chunks.Chunk], Buffer], max_pixels: int
) -> Contents:
    digest = bytes(reader.take(DIGEST_BYTES))
    unpacked = map(unpack, chunks.read_chunks(reader))
    if header.kind == "stored":
        if reader.remaining:
            raise DamagedError("damaged: bytes follow the last chunk")
        return Contents(header, digest, None, unpacked)

    first = memoryview(next(unpacked))
    recipe, size = recipes.read(first, header.width or 0, header.height or 0, header.quality or 0)
    layouts = jpeg.layouts(recipe, max_pixels)
    counts = [len(tiling.rows_of_tiles(layout)) for layout in layouts]
    sizes = [reader.varint() for _ in range(sum(counts) - 1)]
    tiles = iter([*map(reader.take, sizes), reader.take(reader.remaining)])
    pictures = [
        CodedPicture(layout, [(next(tiles),) for _ in range(count)])
        for layout, count in zip(layouts, counts, strict=True)
    ]
    return Contents(header, digest, recipe, chain([first[size:]], unpacked), pictures)
