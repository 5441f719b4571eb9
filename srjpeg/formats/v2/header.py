"""Format 2's header, and the sizes of the parts that follow from it."""

from dataclasses import replace
from typing import NamedTuple

from srjpeg.base.bytestream import Buffer, varints
from srjpeg.base.header import MAGIC, Header
from srjpeg.errors import DamagedError
from srjpeg.formats import checksums, fields
from srjpeg.formats.v2.geometry import Geometry

SIGNATURE = MAGIC + b"\2"
MOST_PARITY = 10_000  # in hundredths of a percent
_TUNED, _ALPHA, _PARITY = 1, 2, 4
_CHECK_MODULUS = 251  # a prime, so that no flipped bit leaves the remainder as it was
_SPARE_RATIO = 1024


class Frame(NamedTuple):
    """The head is the header, the directory and a checksum of both. The sections follow it."""

    header: Header
    directory_start: int
    head_bytes: int
    section_bytes: int
    has_literal_sections: bool

    @property
    def has_spare_head(self) -> bool:
        """Nothing can be salvaged without the head, so it is repeated where that costs little."""
        return self.header.kind != "stored" and self.section_bytes >= _SPARE_RATIO * self.head_bytes

    @property
    def protected_bytes(self) -> int:
        """All but the parity."""
        return self.head_bytes * (1 + self.has_spare_head) + self.section_bytes

    @property
    def parity(self) -> Geometry | None:
        percent = self.header.parity
        return Geometry.of(self.protected_bytes, round(100 * percent)) if percent else None


def write(
    header: Header, directory_bytes: int, section_bytes: int, has_literal_sections: bool
) -> bytes:
    flags = _TUNED * header.tuned | _ALPHA * header.alpha | _PARITY * bool(header.parity)
    coding = fields.reason_number(header) if header.kind == "stored" else header.model or 0
    out = SIGNATURE + fields.write(header, flags + 8 * coding)
    if header.tuned:
        out += varints(header.restoration or 0)
    if header.parity:
        out += varints(round(100 * header.parity))
    out += varints(2 * directory_bytes + has_literal_sections, section_bytes)
    return out + check_byte(out)


def read(data: bytes) -> Header:
    return read_frame(data).header


def read_frame(data: Buffer) -> Frame:
    """The inverse of `write`."""
    with fields.reading(data) as reader:
        values = fields.read(reader)
        coding, flags = divmod(values.method, 8)
        restoration = reader.varint() if flags & _TUNED else None
        hundredths = reader.varint() if flags & _PARITY else None
        directory_bytes, has_literal_sections = divmod(reader.varint(), 2)
        section_bytes = reader.varint()
        check = reader.take(1)
    if data[: len(SIGNATURE)] != SIGNATURE or check != check_byte(data[: reader.position - 1]):
        raise DamagedError("damaged: the header's checksum does not match")
    if hundredths is not None and not 0 < hundredths <= MOST_PARITY:
        raise DamagedError("damaged: the header holds an impossible value")
    header = replace(
        fields.interpret(values, 2, coding),
        tuned=bool(flags & _TUNED),
        restoration=restoration,
        alpha=bool(flags & _ALPHA),
        parity=hundredths / 100 if hundredths else None,
    )
    if header.kind != "stored":
        header = replace(header, model=coding, signs="learned")
    head_bytes = reader.position + directory_bytes + checksums.BYTES
    frame = Frame(header, reader.position, head_bytes, section_bytes, bool(has_literal_sections))
    file_bytes = frame.parity.file_bytes if frame.parity else frame.protected_bytes
    return frame._replace(header=replace(header, file_bytes=file_bytes))


def check_byte(data: Buffer) -> bytes:
    return bytes([int.from_bytes(data) % _CHECK_MODULUS])
