"""A recipe: the steps that rebuild a JPEG from its coefficients and a stream of literal bytes."""

from collections.abc import Iterator
from dataclasses import dataclass

from srjpeg.base import limits
from srjpeg.base.bytestream import Buffer, Reader, length_prefixed, varints
from srjpeg.base.coefficients import ZIGZAG
from srjpeg.base.smooth_tables import KNOTS, knots_of, steps_of
from srjpeg.errors import DamagedError
from srjpeg.jpeg import tables
from srjpeg.jpeg.markers import DHT, DQT, DRI, HUFFMAN_FRAMES, SOS
from srjpeg.jpeg.tables import Form, Table, Tables

# A step that writes a segment is named by its marker; these name the others.
_END, _COPY, _EMBED, _PIECE = range(4)
_FORM_SHIFT = 5
_NO_MORE_TABLES = 0xFF
_SMOOTH_TAGS = range(0x80, 0x84)  # by slot
_TABLES_BY_TAG = {
    slot | form << _FORM_SHIFT: Table(slot, form) for slot in tables.SLOTS for form in Form
}
_DEVIATION_KINDS = 4


@dataclass(frozen=True)
class Copy:
    """The next `size` literal bytes."""

    size: int


@dataclass(frozen=True)
class Frame:
    """A SOF segment. The height and width in `body` are XORed with the recipe's."""

    marker: int
    body: bytes


@dataclass(frozen=True)
class Restarts:
    """A DRI segment."""

    interval: int


@dataclass(frozen=True)
class ScanStep:
    """A SOS segment and the coded blocks after it."""

    body: bytes
    ignores_restarts: bool = False
    missing_rows: int = 0
    """Rows of MCUs at the bottom that the scan never reaches."""
    deviation_sizes: tuple[int, ...] = (0,) * _DEVIATION_KINDS


@dataclass(frozen=True)
class Embed:
    """Rebuilds a JPEG that lies within this one, for the pieces that follow to hand out."""

    recipe: "Recipe"
    is_base64: bool


@dataclass(frozen=True)
class Piece:
    """The next `size` bytes of the latest embedded JPEG."""

    size: int


Step = Copy | Frame | Tables | Restarts | ScanStep | Embed | Piece


@dataclass(frozen=True)
class Recipe:
    width: int
    height: int
    quality: int
    """Gives the steps of quantisation tables in standard form; 0 if there are none."""
    steps: tuple[Step, ...]

    def family(self) -> Iterator["Recipe"]:
        """This recipe and all within it, in the order in which their pictures are stored."""
        yield self
        for step in self.steps:
            if isinstance(step, Embed):
                yield from step.recipe.family()


def mask_size(body: bytes, width: int, height: int) -> bytes:
    """XOR a frame's size with the given one. That leaves zeros, unless DNL gave the height."""
    size = int.from_bytes(body[1:5]) ^ (height << 16 | width)
    return body[:1] + size.to_bytes(4) + body[5:]


def write(recipe: Recipe, *, smooth_tables: bool = False) -> bytes:
    """The steps alone: the container's header holds the size and the quality.

    Only format 2 has `smooth_tables`, which shortens a tuned table to its knots.
    """
    return b"".join(_write_step(step, smooth_tables) for step in recipe.steps) + bytes([_END])


def read(data: Buffer, width: int, height: int, quality: int) -> tuple[Recipe, int]:
    """The mirror of `write`. Also returns how many bytes the recipe took."""
    reader = Reader(data, "the recipe")
    return _read_recipe(reader, (width, height, quality), 0), reader.position


def _write_step(step: Step, smooth_tables: bool) -> bytes:
    match step:
        case Copy(size):
            return varints(_COPY, size)
        case Piece(size):
            return varints(_PIECE, size)
        case Embed(inner, is_base64):
            head = varints(_EMBED, is_base64, inner.width, inner.height, inner.quality)
            return head + write(inner, smooth_tables=smooth_tables)
        case Frame(marker, body):
            return bytes([marker]) + length_prefixed(body)
        case Restarts(interval):
            return bytes([DRI]) + varints(interval)
        case Tables(marker, listed, tail):
            entries = (_write_table(table, smooth_tables and marker == DQT) for table in listed)
            return b"".join(
                [bytes([marker]), *entries, bytes([_NO_MORE_TABLES]), length_prefixed(tail)]
            )
        case ScanStep(body, ignores_restarts, missing_rows, deviation_sizes):
            rows_and_restarts = 2 * missing_rows + ignores_restarts
            return (
                bytes([SOS]) + length_prefixed(body) + varints(rows_and_restarts, *deviation_sizes)
            )


def _write_table(table: Table, may_be_smooth: bool) -> bytes:
    if may_be_smooth and len(table.content) == 64:
        knots = knots_of(tables.steps_in(table.content))
        if knots:
            return bytes([_SMOOTH_TAGS[table.slot], *knots])
    return bytes([table.slot | table.form << _FORM_SHIFT]) + table.content


def _read_recipe(reader: Reader, picture: tuple[int, int, int], depth: int) -> Recipe:
    width, height, quality = picture
    if not (0 < width <= 0xFFFF and 0 < height <= 0xFFFF and quality <= 100):
        raise DamagedError("damaged: a picture has an impossible size or quality")
    limits.check(depth, limits.MAX_DEPTH, "levels of embedded JPEGs")
    steps = []
    while (code := reader.byte()) != _END:
        steps.append(_read_step(reader, code, depth))
        _check_size(reader)
    return Recipe(width, height, quality, tuple(steps))


def _read_step(reader: Reader, code: int, depth: int) -> Step:
    if code == _COPY:
        return Copy(reader.varint())
    if code == _PIECE:
        return Piece(reader.varint())
    if code == _EMBED:
        is_base64 = bool(reader.varint())
        picture = reader.varint(), reader.varint(), reader.varint()
        return Embed(_read_recipe(reader, picture, depth + 1), is_base64)
    if code in HUFFMAN_FRAMES:
        return Frame(code, reader.length_prefixed())
    if code == DRI:
        return Restarts(reader.varint())
    if code in (DQT, DHT):
        return Tables(code, tuple(_read_tables(reader, code)), reader.length_prefixed())
    if code == SOS:
        body = reader.length_prefixed()
        missing_rows, ignores_restarts = divmod(reader.varint(), 2)
        deviation_sizes = tuple(reader.varint() for _ in range(_DEVIATION_KINDS))
        return ScanStep(body, bool(ignores_restarts), missing_rows, deviation_sizes)
    raise DamagedError("damaged: the recipe holds an unknown step")


def _read_tables(reader: Reader, marker: int) -> Iterator[Table]:
    while (tag := reader.byte()) != _NO_MORE_TABLES:
        table = _TABLES_BY_TAG.get(tag)
        if marker == DQT and tag in _SMOOTH_TAGS:
            steps = steps_of(reader.take(len(KNOTS)))
            table = Table(_SMOOTH_TAGS.index(tag), Form.GIVEN, bytes(steps[i] for i in ZIGZAG))
        elif table is None:
            raise DamagedError("damaged: the recipe holds an unknown table")
        elif table.form is Form.GIVEN:
            start = bytes(reader.take(16))
            rest = reader.take(tables.content_size(marker, table.slot, start) - 16)
            table = table._replace(content=start + rest)
        yield table
        _check_size(reader)


def _check_size(reader: Reader) -> None:
    limits.check(reader.position, limits.MAX_RECIPE_BYTES, "bytes of recipe")
