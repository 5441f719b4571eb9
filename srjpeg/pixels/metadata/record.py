"""What an image carries besides its pixels, in one form for every format."""

from dataclasses import dataclass, replace
from functools import cached_property

from srjpeg.pixels.metadata import exif, ifd, xmp

TEXT_PREFIX = b"PNG text: "
"""Starts a comment that stands for a PNG text chunk: then its keyword, a newline and its text."""


@dataclass(frozen=True)
class Metadata:
    profile: bytes = b""
    exif: bytes = b""
    xmp: bytes = b""
    extended_xmp: bytes = b""
    """What a JPEG's XMP has beyond its first segment."""
    photoshop: bytes = b""
    """Image resources, IPTC among them."""
    comments: tuple[bytes, ...] = ()
    other_segments: tuple[tuple[int, bytes], ...] = ()
    """The marker and body of each APPn segment that only a JPEG has a place for."""
    dpi: tuple[int, int] | None = None
    aspect: tuple[int, int] | None = None
    """The pixels' shape as densities across and down, where no resolution is stated."""
    colour_space: str | None = None
    """Words for a colour space that is stated without a profile, and is not sRGB."""
    left_out: tuple[str, ...] = ()
    """Words for each thing that the file holds and no output can, such as "its gain map"."""

    @cached_property
    def tags(self) -> ifd.Directory:
        return ifd.read(self.exif)

    @property
    def orientation(self) -> int:
        """1 to 8, by EXIF or else by XMP."""
        return exif.orientation(self.tags) or xmp.orientation(self.xmp) or 1

    @property
    def notices(self) -> tuple[str, ...]:
        return (f"left out: {', '.join(self.left_out)}",) if self.left_out else ()

    def leaving_out(self, *things: str) -> "Metadata":
        return replace(self, left_out=tuple(dict.fromkeys(self.left_out + things)))

    def upright(self, turned: bool) -> "Metadata":
        """For pixels to which the orientation was applied; `turned` if that swapped the axes."""
        block, packet = exif.with_orientation(self.exif, 1), xmp.without_orientation(self.xmp)
        new = replace(self, exif=block, xmp=packet)
        if not turned:
            return new
        return replace(new, dpi=new.dpi and new.dpi[::-1], aspect=new.aspect and new.aspect[::-1])

    def portable(self) -> "Metadata":
        """For a new file: the orientation is in the EXIF, and the XMP lists no attachment."""
        packet = xmp.without_attachments(self.xmp)
        new = replace(self, exif=exif.with_orientation(self.exif, self.orientation), xmp=packet)
        if packet == self.xmp or self.left_out:
            return new
        return new.leaving_out("the gain map or video that its XMP lists")


def whole_dpi(stated: object) -> tuple[int, int] | None:
    """A resolution that JFIF can hold. Many files say 0 or 1 to mean that they have none."""
    try:
        across, down = (round(float(value)) for value in stated)  # type: ignore[attr-defined]
    except (TypeError, ValueError, ArithmeticError):
        return None
    return (across, down) if 1 < across <= 0xFFFF and 1 < down <= 0xFFFF else None
