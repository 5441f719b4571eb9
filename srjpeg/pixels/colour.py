"""Colour spaces and profiles: what can stay with gray or RGB samples, and what must be said."""

import contextlib
import io
import struct
from collections.abc import Callable
from typing import Any

from PIL import Image

_SRGB_GAMMA = 1 / 2.2
_SRGB_CHROMATICITY = (0.3127, 0.329, 0.64, 0.33, 0.3, 0.6, 0.15, 0.06)
# Code points of ITU-T H.273 that viewers show as sRGB; 2 means unspecified.
_SRGB_PRIMARIES, _SRGB_TRANSFERS = (1, 2), (1, 2, 6, 13)
_D50 = (0.9642, 1.0, 0.82491)

Converter = Callable[[Image.Image], Image.Image]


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


def stated_by_code_points(primaries: int, transfer: int) -> str | None:
    """Words for a colour space given by H.273's numbers, unless it is sRGB."""
    if primaries in _SRGB_PRIMARIES and transfer in _SRGB_TRANSFERS:
        return None
    return f"its colour space (primaries {primaries}, transfer {transfer})"


def stated_by_png(info: dict[Any, Any]) -> str | None:
    """Words for a PNG's gamma or primaries, unless they are sRGB's."""
    if "srgb" in info:
        return None
    if abs(info.get("gamma", _SRGB_GAMMA) - _SRGB_GAMMA) > 0.01:
        return f"its gamma of {info['gamma']:g}"
    pairs = zip(info.get("chromaticity", ()), _SRGB_CHROMATICITY, strict=False)
    if any(abs(stated - usual) > 0.01 for stated, usual in pairs):
        return "its colour primaries"
    return None


def adobe_rgb_profile() -> bytes:
    """A version 2 display profile with the primaries and the gamma of Adobe RGB (1998)."""
    name = b"Compatible with Adobe RGB (1998)\0"
    tags = {
        b"desc": b"desc" + len(name).to_bytes(8) + name + bytes(78),
        b"cprt": b"text" + bytes(4) + b"No copyright\0",
        b"wtpt": _xyz(*_D50),
        b"rXYZ": _xyz(0.60974, 0.31111, 0.01947),
        b"gXYZ": _xyz(0.20528, 0.62567, 0.06087),
        b"bXYZ": _xyz(0.14919, 0.06322, 0.74457),
        **dict.fromkeys((b"rTRC", b"gTRC", b"bTRC"), b"curv" + struct.pack(">QH", 1, 563)),
    }
    table, bodies, start = len(tags).to_bytes(4), b"", 132 + 12 * len(tags)
    for tag, body in tags.items():
        table += struct.pack(">4sII", tag, start + len(bodies), len(body))
        bodies += body + bytes(-len(body) % 4)
    header = struct.pack(
        ">I4xI12s3H6x", start + len(bodies), 0x02100000, b"mntrRGB XYZ ", 2000, 1, 1
    )
    return (
        ((header + b"acsp").ljust(68, b"\0") + _xyz(*_D50)[8:]).ljust(128, b"\0") + table + bodies
    )


def _xyz(*values: float) -> bytes:
    return struct.pack(">4s4x3i", b"XYZ ", *(round(value * 65536) for value in values))
