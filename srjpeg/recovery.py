"""Damaged files: repair from their parity, and salvage of whatever is still sound."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import groupby

from srjpeg import codec, container
from srjpeg.base import sniff, threads
from srjpeg.base.bytestream import Stream
from srjpeg.base.coefficients import Coefficients, Layout
from srjpeg.base.options import Resources
from srjpeg.codec import Decoded
from srjpeg.errors import DamagedError, UnsupportedError
from srjpeg.formats import tiling
from srjpeg.formats.contents import Contents, Damage
from srjpeg.jpeg import rewriting

_WHOLE, _COARSE, _GRAY = range(3)
_FATES = {_COARSE: "only an eighth of the resolution is left in", _GRAY: "nothing is left of"}
_PARTS = {
    "metadata": "the metadata is damaged",
    "trailer": "the data after the picture is damaged",
    "alpha": "the transparency is lost",
}


def repair(data: bytes, resources: Resources) -> bytes:
    """The file as it was written, which is `data` itself if that is sound. It is verified."""
    contents, sound = container.read_mending(data, resources.max_pixels)
    codec.unpack(contents, resources)
    return sound


def salvage(data: bytes, resources: Resources) -> Decoded:
    """The original, if its hash can be met. Else the best JPEG there is, and what it is missing."""
    with suppress(DamagedError, UnsupportedError):
        return codec.decode_all(data, resources)
    contents, damage = container.salvage(data, resources.max_pixels)
    with suppress(DamagedError):
        notice = "damaged, but the original came back exactly; encode it again"
        return replace(codec.unpack(contents, resources), notices=(notice,))
    if contents.recipe:
        return _partial(contents, damage, resources)
    jpeg = b"".join(contents.literals)[: contents.header.original_bytes]
    if not sniff.is_jpeg(jpeg):
        raise DamagedError("damaged: nothing of the stored JPEG can be salvaged")
    return Decoded(contents.header, jpeg, missing="the stored JPEG is damaged at an unknown place")


def _partial(contents: Contents, damage: Damage, resources: Resources) -> Decoded:
    assert contents.recipe
    (picture, fates), *others = (
        _picture(contents, number, damage, resources) for number in range(len(contents.pictures))
    )
    embedded = [None if any(lost) else inner for inner, lost in others]
    alpha = None if "alpha" in damage else codec.alpha(contents)
    losses = [*_lost_rows(picture.layout, fates), *(_PARTS[p] for p in _PARTS if p in damage)]
    if None in embedded:
        losses.append("an embedded picture is lost")
    jpeg = rewriting.rewrite(contents.recipe, Stream(contents.literals), picture, embedded)
    # Format 1 has no checksum for the metadata alone, but nothing else is left to blame.
    missing = "; ".join(losses) or _PARTS["metadata"]
    coefficients = codec.complete(picture, contents.recipe)
    return Decoded(contents.header, jpeg, coefficients, alpha, missing=missing)


def _picture(
    contents: Contents, number: int, damage: Damage, resources: Resources
) -> tuple[Coefficients, list[int]]:
    """A picture, and the fate of each of its tiles."""
    coded, coder = contents.pictures[number], container.tile_coder(contents.header)
    picture, jobs = Coefficients.zeros(coded.layout), []
    for index, (streams, tile) in enumerate(zip(coded.tiles, tiling.cut(picture), strict=True)):
        sound = next((n for n in range(len(streams)) if (number, index, n) in damage), len(streams))
        jobs.append(threads.Job(partial(_tile, coder, streams, sound, tile), 1))
    return picture, threads.run_all(jobs, resources)


def _tile(
    coder: tiling.Coder,
    streams: tiling.Streams,
    sound: int,
    tile: tiling.Tile,
    progress: threads.Progress,
) -> int:
    """Decode as many of the first `sound` streams as will decode."""
    for count in range(sound, 0, -1):
        with suppress(DamagedError):
            coder.decode(streams[:count], tile, progress)
            return _WHOLE if count == len(streams) else _COARSE
        for plane in tile.planes:
            plane.fill(0)
    return _GRAY


def _lost_rows(layout: Layout, fates: Sequence[int]) -> Iterator[str]:
    mcu_height = 8 * max(component.vertical for component in layout.components)
    spans: dict[int, list[str]] = {}
    tiles = zip(fates, tiling.rows_of_tiles(layout), strict=True)
    for fate, neighbours in groupby(tiles, key=lambda tile: tile[0]):
        rows = [row for _, mcu_rows in neighbours for row in mcu_rows]
        bottom = min((rows[-1] + 1) * mcu_height, layout.height)
        spans.setdefault(fate, []).append(f"{rows[0] * mcu_height} to {bottom - 1}")
    for fate, words in _FATES.items():
        if fate in spans:
            yield f"{words} rows {' and '.join(spans[fate])} of {layout.height}"
