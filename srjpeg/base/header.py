"""What a .srj file says about itself, in either format."""

from dataclasses import dataclass
from enum import StrEnum

from srjpeg.errors import DamagedError

MAGIC = b"SRJ"
HEADER_BYTES = 128
"""No header is longer."""

# A file stores positions in these tuples.
KINDS = ("image", "jpeg", "stored")
SUBSAMPLINGS = (None, "420", "422", "444", "440", "411", "410", "other")


class Reason(StrEnum):
    """Why a JPEG is stored rather than modelled. A file holds the position in this list."""

    DAMAGED = "too damaged to parse"
    ARITHMETIC = "arithmetic coding"
    LOSSLESS = "lossless coding"
    HIERARCHICAL = "hierarchical coding"
    COMPONENTS = "more than four components"
    PIXELS = "more pixels than --max-pixels allows"
    STRUCTURE = "more scans or segments than the format allows"
    NO_GAIN = "modelling would make it larger"
    UNVERIFIED = "the modelled file failed verification"
    NOT_JPEG = "not a JPEG"


REASONS = tuple(reason.value for reason in Reason)


@dataclass(frozen=True, kw_only=True)
class Header:
    """What a .srj file holds, as far as its first bytes tell. What does not apply is None."""

    kind: str
    """`image` (encoded from pixels), `jpeg` (repacked) or `stored` (a JPEG not modelled)."""
    width: int | None = None
    height: int | None = None
    components: int | None = None
    subsampling: str | None = None
    quality: int | None = None
    """Set where the quantiser steps are libjpeg's, and for a tuned file."""
    signs: str | None = None
    cascades: int | None = None
    iterations: int | None = None
    model: int | None = None
    reason: str | None = None
    """Why the JPEG was stored."""
    original_bytes: int
    """The size of the JPEG that the file decodes to."""
    file_bytes: int = 0
    format_version: int = 1
    tuned: bool = False
    restoration: int | None = None
    """The model that restores a tuned file's pixels."""
    alpha: bool = False
    parity: float | None = None
    """The percentage of repair data that was asked for."""
    camera: str | None = None
    """EXIF's make and model. Only `info` fills this and the next, and only for format 2."""
    captured: str | None = None
    """EXIF's capture time, as 2024-05-17 14:03:59."""


def check_length(header: Header, length: int) -> None:
    if length < header.file_bytes:
        raise DamagedError(f"cut short: {length:,} of {header.file_bytes:,} bytes")
    if length > header.file_bytes:
        raise DamagedError(f"damaged: {length:,} bytes, where {header.file_bytes:,} were written")
