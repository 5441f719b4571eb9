"""What surrounds a JPEG's scans, rebuilt without its main picture: for browsing and for salvage."""

import base64
import io
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, takewhile

from srjpeg.base.bytestream import Buffer, Stream
from srjpeg.base.coefficients import Coefficients
from srjpeg.errors import DamagedError
from srjpeg.jpeg import markers, tables
from srjpeg.jpeg.joining import join
from srjpeg.jpeg.markers import DRI, SOS
from srjpeg.jpeg.recipe import (
    Copy,
    Embed,
    Frame,
    Piece,
    Recipe,
    Restarts,
    ScanStep,
    Step,
    mask_size,
)
from srjpeg.jpeg.tables import Form, Tables

Structure = Frame | Tables | Restarts | ScanStep
Pictures = Iterable[Coefficients | None]
"""The embedded pictures, in order. One that is None gives zeros in place of its bytes."""

_MOST_ZEROS = 64 << 20


def leading_literals(recipe: Recipe) -> int:
    """How many literals are used before the first scan."""
    return _deviation_bytes(recipe) + _literal_bytes(_leading_steps(recipe))


def leading_pictures(recipe: Recipe) -> int:
    """How many embedded pictures lie before the first scan."""
    embeds = (step for step in _leading_steps(recipe) if isinstance(step, Embed))
    return sum(len(list(embed.recipe.family())) for embed in embeds)


def expand(recipe: Recipe, literals: Stream, pictures: Pictures) -> Iterator[Buffer | Structure]:
    """The recipe's steps, with bytes in place of all that copy or embed."""
    remaining, zeros, embedded = iter(pictures), Stream([bytes(_MOST_ZEROS)]), Stream(())
    literals.take(_deviation_bytes(recipe))
    for step in recipe.steps:
        match step:
            case Copy(size):
                yield from literals.parts(size)
            case Piece(size):
                yield from embedded.parts(size)
            case Embed(inner, is_base64):
                own = Stream(list(literals.parts(_literal_bytes([step]))))
                family = list(islice(remaining, len(list(inner.family()))))
                embedded = zeros
                if family and None not in family:
                    out = io.BytesIO()
                    join(inner, own, filter(None, family), out.write)
                    jpeg = out.getvalue()
                    embedded = Stream([base64.b64encode(jpeg) if is_base64 else jpeg])
            case _:
                yield step


def start(recipe: Recipe, literals: Stream, pictures: Pictures) -> tuple[bytes, int]:
    """The JPEG up to its first scan's blocks, and how many of those bytes are the original's.

    An optimal Huffman table follows from the blocks, so its segment is left out.
    """
    out, exact = bytearray(), None
    for part in expand(recipe, literals, pictures):
        if isinstance(part, Tables) and any(table.form is Form.OPTIMAL for table in part.tables):
            exact = len(out) if exact is None else exact
        else:
            out += _segment(part, recipe) if isinstance(part, Structure) else part
        if isinstance(part, ScanStep):
            break
    return bytes(out), len(out) if exact is None else exact


def _segment(step: Structure, recipe: Recipe) -> bytes:
    match step:
        case Frame(marker, masked):
            body = mask_size(masked, recipe.width, recipe.height)
        case Tables(marker, listed, tail):
            contents = (bytes([t.slot]) + tables.content(marker, t, recipe.quality) for t in listed)
            body = b"".join(contents) + tail
        case Restarts(interval):
            marker, body = DRI, interval.to_bytes(2)
        case ScanStep(body):
            marker = SOS
    if len(body) > 0xFFFF - 2:
        raise DamagedError("damaged: a segment is too long for a JPEG")
    return markers.write(marker, body)


def _leading_steps(recipe: Recipe) -> Sequence[Step]:
    return list(takewhile(lambda step: not isinstance(step, ScanStep), recipe.steps))


def _deviation_bytes(recipe: Recipe) -> int:
    return sum(sum(step.deviation_sizes) for step in recipe.steps if isinstance(step, ScanStep))


def _literal_bytes(steps: Sequence[Step]) -> int:
    inner = (step.recipe for step in steps if isinstance(step, Embed))
    embedded = sum(_deviation_bytes(recipe) + _literal_bytes(recipe.steps) for recipe in inner)
    return embedded + sum(step.size for step in steps if isinstance(step, Copy))
