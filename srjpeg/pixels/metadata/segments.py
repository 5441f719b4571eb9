"""Metadata <-> a JPEG's APPn and COM marker segments."""

import struct
from collections.abc import Iterable

from srjpeg.jpeg import markers
from srjpeg.pixels.metadata import exif, ifd, xmp
from srjpeg.pixels.metadata.record import Metadata, whole_dpi

APP0, APP1, APP2, APP11, APP13, APP14, COM = 0xE0, 0xE1, 0xE2, 0xEB, 0xED, 0xEE, 0xFE
MAX_BODY = 65_533

Segment = tuple[int, bytes]
"""A marker, and the body that follows its length."""

_JFIF = APP0, b"JFIF\0"
_EXIF = APP1, exif.PREFIX[:5]  # the sixth byte varies
_XMP = APP1, b"http://ns.adobe.com/xap/1.0/\0"
_EXTENDED_XMP = APP1, b"http://ns.adobe.com/xmp/extension/\0"
_ICC = APP2, b"ICC_PROFILE\0"
_PHOTOSHOP = APP13, b"Photoshop 3.0\0"
_COMMENT = COM, b""
_CREDENTIALS = APP11, b"JP"  # C2PA's signature covers the file's bytes
# These describe one file's coding, thumbnail or attachments, and would be wrong in another.
_NOT_CARRIED = (APP0, b""), (APP14, b"Adobe"), (APP2, b"MPF\0"), (APP2, b"urn:iso:std:iso:ts:21496")

_ICC_PIECE = MAX_BODY - len(_ICC[1]) - 2
MAX_PROFILE_BYTES = 255 * _ICC_PIECE


def read(segments: Iterable[Segment]) -> Metadata:
    remaining = list(segments)

    def take(kind: Segment) -> list[bytes]:
        marker, prefix = kind
        found = [body for m, body in remaining if m == marker and body.startswith(prefix)]
        remaining[:] = [s for s in remaining if s[0] != marker or not s[1].startswith(prefix)]
        return [body[len(prefix) :] for body in found]

    # EXIF past 64 kB runs on in further segments, which have no TIFF header of their own.
    first, *more = [exif.without_prefix(body[1:]) for body in take(_EXIF)] or [b""]
    block = first + b"".join(body for body in more if not ifd.is_tiff(body))
    packet, *other_packets = take(_XMP) or [b""]
    name = xmp.extension_name(packet)
    extension = sorted({body for body in take(_EXTENDED_XMP) if body[:32] == name})
    profile = sorted(take(_ICC))
    is_whole = all(piece[1:2] == bytes([len(profile) % 256]) for piece in profile)
    lost = {
        "its damaged colour profile": not is_whole,
        "its second EXIF block": any(ifd.is_tiff(body) and body != first for body in more),
        "its second XMP packet": any(other != packet for other in other_packets),
        "its content credentials": take(_CREDENTIALS),
    }
    unit, *density = struct.unpack(">2xBHH", (*take(_JFIF), b"")[0][:7].ljust(7, b"\0"))
    stated = [value * {1: 1, 2: 2.54}.get(unit, 0) for value in density]
    for kind in _NOT_CARRIED:
        take(kind)
    return Metadata(
        profile=b"".join(piece[2:] for piece in profile) if is_whole else b"",
        exif=block,
        xmp=packet,
        extended_xmp=b"".join(body[40:] for body in extension),
        photoshop=b"".join(take(_PHOTOSHOP)),
        comments=_rejoined(take(_COMMENT)),
        other_segments=tuple(remaining),
        dpi=whole_dpi(stated) or whole_dpi(exif.resolution(ifd.read(block))),
        aspect=(density[0], density[1]) if density[0] != density[1] else None,
        left_out=tuple(thing for thing, is_lost in lost.items() if is_lost),
    )


def write(metadata: Metadata) -> bytes:
    """Whole segments to follow SOI, JFIF first."""
    packet, extension = metadata.xmp, metadata.extended_xmp
    if len(_XMP[1] + packet) > MAX_BODY:
        extension = xmp.merged(packet, extension)
        packet = xmp.pointer_to(extension)
    pieces = _pieces(metadata.profile, _ICC_PIECE)
    segments = [
        _jfif(metadata),
        *_split((APP1, exif.PREFIX), metadata.exif),
        *_split(_XMP, packet),
        *_extended_xmp(extension, packet),
        *_split(_PHOTOSHOP, metadata.photoshop),
        *metadata.other_segments,
        *(segment for comment in metadata.comments for segment in _split(_COMMENT, comment)),
        *((APP2, _ICC[1] + bytes([i, len(pieces)]) + piece) for i, piece in enumerate(pieces, 1)),
    ]
    return b"".join(markers.write(*segment) for segment in segments)


def _jfif(metadata: Metadata) -> Segment:
    """The resolution, or failing that the pixels' shape."""
    density = metadata.dpi or metadata.aspect or (1, 1)
    if not all(0 < value <= 0xFFFF for value in density):
        density = (1, 1)
    return APP0, _JFIF[1] + b"\1\1" + struct.pack(">?HH2x", bool(metadata.dpi), *density)


def _extended_xmp(extension: bytes, packet: bytes) -> list[Segment]:
    head = _EXTENDED_XMP[1] + xmp.extension_name(packet) + len(extension).to_bytes(4)
    size = MAX_BODY - len(head) - 4
    pieces = enumerate(_pieces(extension, size))
    return [(APP1, head + (i * size).to_bytes(4) + piece) for i, piece in pieces]


def _split(kind: Segment, data: bytes) -> list[Segment]:
    marker, prefix = kind
    return [(marker, prefix + piece) for piece in _pieces(data, MAX_BODY - len(prefix))]


def _pieces(data: bytes, size: int) -> list[bytes]:
    return [data[start : start + size] for start in range(0, len(data), size)]


def _rejoined(pieces: list[bytes]) -> tuple[bytes, ...]:
    """A comment that fills its segment goes on in the next."""
    comments: list[list[bytes]] = []
    for piece in pieces:
        if not comments or len(comments[-1][-1]) < MAX_BODY:
            comments.append([])
        comments[-1].append(piece)
    return tuple(filter(None, map(b"".join, comments)))
