"""Any file of format 2 is refused as bad input, or decodes to what its hash vouches for.

An input is length-prefixed parts: the header's fields, the hash and chunks, then each section.
Sizes and checksums are made right afterwards, so that mutations reach what lies behind them.
"""

import contextlib
import io
from collections.abc import Iterator
from dataclasses import replace

from scripts.fuzz import bare_tiles, samples
from srjpeg import browsing, codec, container
from srjpeg.base.bytestream import ForgivingReader, length_prefixed, varints
from srjpeg.base.options import Coding, Options
from srjpeg.errors import DamagedError, SrjpegError
from srjpeg.formats import checksums, chunks
from srjpeg.formats.contents import digest
from srjpeg.formats.v2 import exif_summary, header, sections

KERNELS = ("srjpeg.jpeg._scan",)
BARE = Options(coding=Coding(bare_tiles.MODEL))


def files() -> Iterator[bytes]:
    """Of every kind, and with every kind of section."""
    from PIL import Image

    tags = Image.Exif()
    tags.update({0x010F: "Maker", 0x0110: "Model", 0x8769: {0x9003: "2024:05:17 14:03:59"}})
    exif = tags.tobytes() + samples.small_jpeg("L", (9, 9))
    wide = samples.small_jpeg("L", (2056, 8), exif=exif, comment=samples.TEXT[:300], quality=5)
    for original in (*samples.originals(), wide + samples.TEXT[:300]):
        yield codec.encode(original, BARE).data
    image = Image.open(io.BytesIO(samples.small_jpeg())).convert("RGBA")
    image.putalpha(image.getchannel("R"))
    yield codec.encode(image, replace(BARE, tune=True, keep_alpha=True)).data


def seeds() -> Iterator[bytes]:
    for data in files():
        head, found = sections.read(data)
        frame, first = head.frame, chunks.unpack(head.chunks[0])
        directory_bytes = frame.head_bytes - frame.directory_start - checksums.BYTES
        sizes = varints(2 * directory_bytes, frame.section_bytes)
        fields = data[len(header.SIGNATURE) : frame.directory_start - len(sizes) - 1]
        raw = [chunks.Chunk(chunks.Method.RAW, len(first), [first]), *head.chunks[1:]]
        directory = b"".join([head.digest, *chunks.write_chunks(raw)])
        parts = bytes([frame.has_literal_sections]) + fields, directory, *map(bytes, found)
        yield b"".join(map(length_prefixed, parts))


def sealed(data: bytes) -> bytes:
    """The file that an input stands for."""
    reader = ForgivingReader(data, "the input")
    parts: list[bytes] = []
    with contextlib.suppress(DamagedError):
        while len(parts) < 99:
            parts.append(reader.length_prefixed())
    fields, directory, *found = parts + [b"\0"] * (3 - len(parts))
    body = [part + checksums.of(part) if part else b"" for part in found]
    directory += varints(*map(len, body[:-1]))
    sizes = varints(2 * len(directory) + any(fields[:1]), sum(map(len, body)))
    start = header.SIGNATURE + fields[1:] + sizes
    head = checksums.sealed([start, header.check_byte(start), directory])
    return b"".join([*head, *body])


def run(data: bytes) -> None:
    file = sealed(data)
    with contextlib.suppress(SrjpegError):
        exif_summary.read(io.BytesIO(file))
        found = browsing.metadata(io.BytesIO(file), samples.MAX_PIXELS)
        browsing.preview(file, samples.RESOURCES)
    with contextlib.suppress(SrjpegError):
        contents = container.read(file, samples.MAX_PIXELS)
        jpeg = codec.unpack(contents, samples.RESOURCES).jpeg
        assert digest(jpeg, contents.alpha) == contents.digest
        assert jpeg.startswith(found.prefix)
