"""A file of format 1: within its frame lie a hash, compressed chunks, and the pictures' tiles."""

from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import BinaryIO

from srjpeg import jpeg
from srjpeg.base.bytestream import ForgivingReader, Reader, varints
from srjpeg.errors import DamagedError
from srjpeg.formats import checksums, chunks, tiling
from srjpeg.formats.contents import Contents, Damage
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
    reader = Reader(body, "the body")
    digest = bytes(reader.take(checksums.DIGEST_BYTES))
    unpacked = map(chunks.unpack, chunks.read_chunks(reader))
    if header.kind == "stored" and reader.remaining:
        raise DamagedError("damaged: bytes follow the last chunk")
    contents = _with_recipe(Contents(header, digest, None, unpacked), max_pixels)
    return _with_tiles(contents, reader)


def read_start(file: BinaryIO, max_pixels: int) -> Contents:
    """One checksum covers the whole file, so even its start takes all of it."""
    file.seek(0)
    return read(file.read(), max_pixels)


def salvage(data: bytes, max_pixels: int) -> tuple[Contents, Damage]:
    """A damaged tile shows only when it is decoded, by the checksum of its coefficients."""
    with suppress(DamagedError):
        data = data[: framing.read(data).file_bytes]
    header, start = framing.read_frame(data := bytes(checksums.mended(data) or data))
    reader = ForgivingReader(data[start : header.file_bytes - checksums.BYTES], "the body")
    digest = bytes(reader.take(checksums.DIGEST_BYTES))
    unpacked, is_damaged = chunks.salvage(chunks.each_chunk(reader))
    contents = _with_recipe(Contents(header, digest, None, unpacked), max_pixels)
    with suppress(DamagedError):  # without their sizes, the tiles stay empty
        contents = _with_tiles(contents, reader)
    damage = frozenset(["metadata"] if is_damaged else [])
    return replace(contents, literals=list(contents.literals)), damage


def _with_recipe(contents: Contents, max_pixels: int) -> Contents:
    """Take the recipe off the front of the literals. It tells how many tiles there are."""
    header, unpacked = contents.header, iter(contents.literals)
    if header.kind == "stored":
        return contents
    first = memoryview(next(unpacked, b""))
    recipe, size = recipes.read(first, header.width or 0, header.height or 0, header.quality or 0)
    pictures = [
        CodedPicture(layout, [(b"",)] * len(tiling.rows_of_tiles(layout)))
        for layout in jpeg.layouts(recipe, max_pixels)
    ]
    return Contents(header, contents.digest, recipe, chain([first[size:]], unpacked), pictures)


def _with_tiles(contents: Contents, reader: Reader) -> Contents:
    sizes = [reader.varint() for _ in range(sum(len(p.tiles) for p in contents.pictures) - 1)]
    tiles = iter([*map(reader.take, sizes), reader.take(reader.remaining)])
    pictures = [replace(p, tiles=[(next(tiles),) for _ in p.tiles]) for p in contents.pictures]
    return replace(contents, pictures=pictures)
