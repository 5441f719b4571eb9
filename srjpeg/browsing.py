"""A look into a file for much less than a decode: its metadata, its DC picture, a thumbnail."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, BinaryIO

from srjpeg import codec, container
from srjpeg.base.bytestream import Stream
from srjpeg.base.header import Header
from srjpeg.base.options import DEFAULT_MAX_PIXELS, Resources
from srjpeg.formats import tiling
from srjpeg.formats.contents import Contents
from srjpeg.jpeg import surroundings
from srjpeg.jpeg.colour_space import colour_space

if TYPE_CHECKING:
    from PIL import Image

_MOST_ENLARGEMENT = 4 / 3  # of the DC picture, for a thumbnail


@dataclass(frozen=True)
class Metadata:
    """Both runs of bytes are empty for a stored JPEG."""

    header: Header
    prefix: bytes
    """The original's first bytes, up to the first scan's blocks or an optimal Huffman table."""
    segments: bytes
    """The JPEG up to the first scan's blocks, without optimal Huffman tables."""


def metadata(file: BinaryIO, max_pixels: int = DEFAULT_MAX_PIXELS) -> Metadata:
    """Reads only the start of a file of format 2. A thumbnail in the metadata is decoded."""
    contents = container.read_start(file, max_pixels)
    if not contents.recipe:
        return Metadata(contents.header, b"", b"")
    coded = contents.pictures[1 : 1 + surroundings.leading_pictures(contents.recipe)]
    embedded = tiling.decode(coded, container.tile_coder(contents.header), Resources(jobs=1))
    segments, exact = surroundings.start(contents.recipe, Stream(contents.literals), embedded)
    return Metadata(contents.header, segments[:exact], segments)


def preview(data: bytes, resources: Resources) -> Image.Image | None:
    """The DC picture, at an eighth of the size and as stored, if the file has one."""
    return _preview(container.read_mending(data, resources.max_pixels)[0], resources)


def thumbnail(data: bytes, size: int, resources: Resources) -> Image.Image:
    """The picture, upright and with its longest side at most `size`."""
    from PIL import Image

    from srjpeg import pixels, render

    contents, _ = container.read_mending(data, resources.max_pixels)
    width, height = contents.header.width or 1, contents.header.height or 1
    image = None
    if max(width, height) / 8 * _MOST_ENLARGEMENT >= size:
        image = _preview(contents, resources)
    if image:
        box = 0.0, 0.0, width / 8, height / 8
    else:
        contents, _ = container.read_mending(data, resources.max_pixels)  # literals are read once
        decoded = codec.unpack(contents, resources)
        image, _ = render.image(decoded, resources, salvage=True, at_least=2 * size)
        box = 0.0, 0.0, *image.size
        width, height = (width, height) if contents.recipe else image.size
    scale = min(size / max(width, height), 1)
    target = max(round(width * scale), 1), max(round(height * scale), 1)
    return pixels.upright(image.resize(target, Image.Resampling.LANCZOS, box, reducing_gap=3))


def _preview(contents: Contents, resources: Resources) -> Image.Image | None:
    from srjpeg import pixels, render

    header, recipe = contents.header, contents.recipe
    if header.format_version == 1 or not recipe:
        return None
    coded = contents.pictures[0]
    segments, _ = surroundings.start(recipe, Stream(contents.literals), ())
    if not (space := colour_space(segments)) or coded.layout.height < recipe.height:
        return None
    dc = tiling.decode_dc(coded, container.tile_coder(header), resources)
    samples = render.dc_picture(coded.layout, dc, space)
    return pixels.show(segments, resources.max_pixels, samples=samples, alpha=codec.alpha(contents))
