"""Colour spaces and profiles: what can stay with gray or RGB samples, and what must be said."""

import contextlib
import io
import re
import struct
from collections.abc import Callable

from PIL import Image

_SRGB_GAMMA = 1 / 2.2
_SRGB_CHROMATICITY = (0.3127, 0.329, 0.64, 0.33, 0.3, 0.6, 0.15, 0.06)
# Code points of ITU-T H.273 that viewers show as sRGB; 2 means unspecified.
_SRGB_PRIMARIES, _SRGB_TRANSFERS = (1, 2), (1, 2, 6, 13)

Converter = Callable[[Image.Image], Image.Image]


def profile_of(image: Image.Image, data: bytes = b"") -> bytes:
    """An image's ICC profile, or nothing. Pillow does not look for the one in a BMP."""
    if image.format == "BMP" and data[14:15] == b"\x7c" and data[70:74] == b"DEBM":
        start, length = struct.unpack_from("<II", data, 126)
        return data[14 + start : 14 + start + length]
    profile = image.info.get("icc_profile")
    return profile if isinstance(profile, bytes) else b""


def describes(profile: bytes, mode: str) -> bool:
    """Whether a profile is for samples of Pillow's mode L, RGB or CMYK."""
    return profile[16:20] == {"L": b"GRAY", "RGB": b"RGB ", "CMYK": b"CMYK"}.get(mode)


def through_profile(mode: str, profile: bytes) -> Converter | None:
    """CMYK or Lab -> sRGB by colour management; None for other modes or a useless profile."""
    if mode != "LAB" and not (mode == "CMYK" and describes(profile, mode)):
        return None
    from PIL import ImageCms

    with contextlib.suppress(ImageCms.PyCMSError, OSError, ImportError):
        source = ImageCms.createProfile("LAB") if mode == "LAB" else io.BytesIO(profile)
        transform = ImageCms.buildTransform(
            ImageCms.ImageCmsProfile(source), ImageCms.createProfile("sRGB"), mode, "RGB"
        )
        return transform.apply
    return None


def lost_description(image: Image.Image, data: bytes) -> str | None:
    """What an image says of its colours, other than by a profile, that a JPEG cannot say."""
    info = image.info
    code_points = info.get("cicp") or (image.format == "AVIF" and _avif_code_points(data))
    if code_points and len(code_points) == 2:
        primaries, transfer = code_points
        if primaries in _SRGB_PRIMARIES and transfer in _SRGB_TRANSFERS:
            return None
        return f"its colour space (primaries {primaries}, transfer {transfer})"
    if image.format != "PNG" or "srgb" in info:
        return None
    if abs(info.get("gamma", _SRGB_GAMMA) - _SRGB_GAMMA) > 0.01:
        return f"its gamma of {info['gamma']:g}"
    pairs = zip(info.get("chromaticity", ()), _SRGB_CHROMATICITY, strict=False)
    if any(abs(stated - usual) > 0.01 for stated, usual in pairs):
        return "its colour primaries"
    return None


def _avif_code_points(data: bytes) -> tuple[int, ...]:
    box = re.search(rb"colrnclx(....)", data[:65536], re.DOTALL)
    return struct.unpack(">HH", box[1]) if box else ()
