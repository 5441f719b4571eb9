"""An image's metadata -> the JPEG marker segments that hold it."""

import struct

from PIL import Image

from srjpeg.pixels.metadata import exif

APP0, APP1, APP2, APP13, COM = 0xE0, 0xE1, 0xE2, 0xED, 0xFE
MAX_BODY = 65_533

_ICC = b"ICC_PROFILE\0"
_XMP = b"http://ns.adobe.com/xap/1.0/\0"
_EXTENDED_XMP = b"http://ns.adobe.com/xmp/extension/\0"
_ICC_PIECE = MAX_BODY - len(_ICC) - 2

MAX_PROFILE_BYTES = 255 * _ICC_PIECE


def resolution_of(image: Image.Image) -> tuple[int, int] | None:
    """Whole dots per inch. Pillow reports 0 or 1 for files that state none."""
    try:
        across, down = (round(float(value)) for value in image.info["dpi"])
    except (KeyError, TypeError, ValueError, ArithmeticError):
        return None
    return (across, down) if 1 < across <= 0xFFFF and 1 < down <= 0xFFFF else None


def jfif(image: Image.Image, turned: bool) -> bytes:
    """The resolution, or failing that the pixels' shape."""
    resolution = resolution_of(image)
    density = resolution or image.info.get("aspect") or (1, 1)
    if not all(0 < value <= 0xFFFF for value in density):
        density = (1, 1)
    across, down = density[::-1] if turned else density
    return _segment(APP0, b"JFIF\0\1\1" + struct.pack(">?HH2x", bool(resolution), across, down))


def profile(icc: bytes) -> bytes:
    pieces = _pieces(icc, _ICC_PIECE)
    return b"".join(
        _segment(APP2, _ICC + bytes([number, len(pieces)]) + piece)
        for number, piece in enumerate(pieces, 1)
    )


def descriptions(image: Image.Image) -> tuple[bytes, tuple[str, ...]]:
    """EXIF, XMP, IPTC and comments, and notices of what a JPEG cannot hold."""
    notices = []
    block = exif.block_of(image)
    if block is None:
        notices.append("its EXIF is damaged, and was left out")
    # EXIF past 64 kB runs on in further segments, as some cameras write it.
    pieces = _pieces((block or b"")[len(exif.HEADER) :], MAX_BODY - len(exif.HEADER))
    bodies = [(APP1, exif.HEADER + piece) for piece in pieces]
    xmp = _as_bytes(image.info.get("xmp") or image.info.get("XML:com.adobe.xmp"))
    if len(_XMP + xmp) > MAX_BODY:
        notices.append(f"its {len(xmp):,} bytes of XMP are too many for a JPEG, and were left out")
    elif xmp:
        bodies.append((APP1, _XMP + xmp))
    bodies += _carried_over(image)
    return b"".join(_segment(*body) for body in bodies), tuple(notices)


def _carried_over(image: Image.Image) -> list[tuple[int, bytes]]:
    """A JPEG's comments, IPTC and extended XMP as they stand; any other image's comment."""
    if not hasattr(image, "applist"):
        comment = _as_bytes(image.info.get("comment") or image.info.get("Comment"))
        return [(COM, piece) for piece in _pieces(comment, MAX_BODY)]
    markers = {"COM": COM, "APP13": APP13, "APP1": APP1}
    return [
        (markers[name], body)
        for name, body in image.applist
        if name in markers and (name != "APP1" or body.startswith(_EXTENDED_XMP))
    ]


def _segment(marker: int, body: bytes) -> bytes:
    return struct.pack(">BBH", 0xFF, marker, len(body) + 2) + body


def _pieces(data: bytes, size: int) -> list[bytes]:
    return [data[start : start + size] for start in range(0, len(data), size)]


def _as_bytes(text: object) -> bytes:
    if isinstance(text, str):
        return text.encode(errors="replace")
    return text if isinstance(text, bytes) else b""
