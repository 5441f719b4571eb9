"""What lies in which section of a file of format 2. What a browser wants comes first:

the metadata and the pictures in it; the main picture's DC, then its AC; what follows the scans.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import BinaryIO

from srjpeg import jpeg
from srjpeg.base.bytestream import Buffer, ForgivingReader, Reader, Stream
from srjpeg.base.coefficients import Layout
from srjpeg.errors import DamagedError
from srjpeg.formats import chunks, tiling
from srjpeg.formats.contents import Contents, Damage, Place
from srjpeg.formats.tiling import CodedPicture
from srjpeg.formats.v2 import sections
from srjpeg.jpeg import recipe as recipes
from srjpeg.jpeg import surroundings

_FEW_LITERALS = 256  # not worth a section's framing
_THUMBNAIL_PIXELS = 128 * 128
_THUMBNAIL_LITERALS = 64 << 10


@dataclass(frozen=True)
class _Plan:
    """What the head tells, once its recipe is read."""

    head: sections.Head
    recipe: jpeg.Recipe | None
    first_literals: Buffer
    layouts: Sequence[Layout]
    places: Sequence[Place]


def write(contents: Contents) -> bytes:
    header, recipe = contents.header, contents.recipe
    in_head, metadata, trailer = _divide(list(contents.literals), recipe)
    parts: dict[Place, Sequence[Buffer]] = {"alpha": [contents.alpha]}
    for name, literals in (("metadata", metadata), ("trailer", trailer)):
        parts[name] = list(chunks.write_chunks(chunks.pack(literals))) if literals else []
    for number, picture in enumerate(contents.pictures):
        for tile, streams in enumerate(picture.tiles):
            parts |= {(number, tile, index): [stream] for index, stream in enumerate(streams)}
    layouts = [picture.layout for picture in contents.pictures]
    places = _places(recipe, layouts, not in_head, header.alpha)
    packed = chunks.pack([recipes.write(recipe, smooth_tables=True) if recipe else b"", *in_head])
    ordered = [parts[place] for place in places]
    return sections.write(header, contents.digest, packed, ordered, not in_head)


def read(data: bytes, max_pixels: int) -> Contents:
    """The inverse of `write`. It checks every limit, having unpacked the first chunk at most."""
    head, found = sections.read(data)
    return _assemble(_plan(head, max_pixels), found)


def read_start(file: BinaryIO, max_pixels: int) -> Contents:
    """Like `read`, as far as the JPEG's first scan needs. All later streams are left empty."""
    plan = _plan(sections.read_head(file), max_pixels)
    count = plan.places.index((0, 0, 0)) if plan.recipe else 0
    return _assemble(plan, [sections.read_section(file, span) for span in plan.head.spans[:count]])


def salvage(data: bytes, max_pixels: int) -> tuple[Contents, Damage]:
    head, found, unsound = sections.salvage(data)
    plan = _plan(head, max_pixels)
    parts = dict(zip(plan.places, found, strict=True))
    readers = (ForgivingReader(section, "a section") for section in _literal_sections(parts))
    unpacked, _ = chunks.salvage(chain(head.chunks[1:], *map(chunks.each_chunk, readers)))
    literals = [plan.first_literals, *unpacked]
    contents = replace(_without_literals(plan, parts), literals=literals)
    return contents, frozenset(plan.places[index] for index in unsound)


def _divide(
    literals: list[Buffer], recipe: jpeg.Recipe | None
) -> tuple[list[Buffer], list[Buffer], list[Buffer]]:
    """The literals for the head, for the section of metadata, and for the trailer."""
    if not recipe:
        return [], literals, []
    total = sum(map(len, literals))
    is_thumbnail = recipe.width * recipe.height <= _THUMBNAIL_PIXELS
    if total <= (_THUMBNAIL_LITERALS if is_thumbnail else _FEW_LITERALS):
        return literals, [], []
    leading = surroundings.leading_literals(recipe)
    if total - leading <= _FEW_LITERALS:
        return [], literals, []
    stream = Stream(literals)
    return [], list(stream.parts(leading)), list(stream.parts(total - leading))


def _places(
    recipe: jpeg.Recipe | None, layouts: Sequence[Layout], has_literals: bool, has_alpha: bool
) -> list[Place]:
    """The sections, in the file's order."""
    leading = surroundings.leading_pictures(recipe) if recipe else 0
    order = sorted(range(len(layouts)), key=lambda number: not 1 <= number <= leading)
    places: list[Place] = [
        (number, tile, stream)
        for number in order
        for stream in range(2)
        for tile in range(len(tiling.rows_of_tiles(layouts[number])))
    ]
    if has_literals:
        places = ["metadata", *places, "trailer"]
    return [*places, "alpha"] if has_alpha else places


def _plan(head: sections.Head, max_pixels: int) -> _Plan:
    header, first = head.frame.header, memoryview(chunks.unpack(head.chunks[0]))
    recipe, size, layouts = None, 0, []
    if header.kind != "stored":
        picture = header.width or 0, header.height or 0, header.quality or 0
        recipe, size = recipes.read(first, *picture)
        layouts = jpeg.layouts(recipe, max_pixels)
    places = _places(recipe, layouts, head.frame.has_literal_sections, header.alpha)
    if len(places) != len(head.spans) or (header.alpha and not recipe):
        raise DamagedError("damaged: the sections do not match the recipe")
    return _Plan(head, recipe, first[size:], layouts, places)


def _assemble(plan: _Plan, found: Sequence[Buffer]) -> Contents:
    parts, packed = dict(zip(plan.places, found, strict=False)), list(plan.head.chunks)
    for section in _literal_sections(parts):
        reader = Reader(section, "a section")
        packed += chunks.read_chunks(reader)
        if reader.remaining:
            raise DamagedError("damaged: bytes follow the last chunk")
    packed = list(chunks.within_limits(packed))
    literals = chain([plan.first_literals], map(chunks.unpack, packed[1:]))
    return replace(_without_literals(plan, parts), literals=literals)


def _literal_sections(parts: dict[Place, Buffer]) -> list[Buffer]:
    return [parts[name] for name in ("metadata", "trailer") if parts.get(name)]


def _without_literals(plan: _Plan, parts: dict[Place, Buffer]) -> Contents:
    pictures = []
    for number, layout in enumerate(plan.layouts):
        tiles = range(len(tiling.rows_of_tiles(layout)))
        streams = [[parts.get((number, tile, index), b"") for index in range(2)] for tile in tiles]
        pictures.append(CodedPicture(layout, streams))
    head = plan.head
    return Contents(
        head.frame.header, head.digest, plan.recipe, (), pictures, parts.get("alpha", b"")
    )
