"""The metadata of a Pillow image, which is in its `info` and a few attributes."""

import contextlib
from dataclasses import replace
from typing import Any

from PIL import Image

from srjpeg.pixels import colour
from srjpeg.pixels.metadata import exif, ifd, photoshop, segments, text
from srjpeg.pixels.metadata.record import Metadata, whole_dpi

_TIFF_IPTC = 33723
_TEXT_KEYS = ("Comment", "XML:com.adobe.xmp", "Raw profile type ")  # these outlast `Image.copy`


def read(image: Image.Image) -> Metadata:
    """The image must be loaded."""
    info = image.info
    found = segments.read(
        (segments.COM if name == "COM" else segments.APP0 + int(name[3:]), body)
        for name, body in getattr(image, "applist", ())
    )
    comment = _as_bytes(info.get("comment"))
    is_known = any(known.endswith(comment) for known in found.comments)
    found = replace(
        found,
        profile=_as_bytes(info.get("icc_profile")),
        exif=exif.without_prefix(_as_bytes(info.get("exif"))),
        xmp=_as_bytes(info.get("xmp")),
        photoshop=found.photoshop or _resources(image),
        comments=found.comments if is_known else (comment,),
        aspect=found.aspect or info.get("aspect"),
        colour_space=colour.stated_by_png(info) if image.format == "PNG" else None,
    )
    texts = {k: v for k, v in info.items() if isinstance(k, str) and k.startswith(_TEXT_KEYS)}
    texts |= getattr(image, "text", {})
    if found.xmp:
        texts.pop(text.XMP_KEYWORD.decode(), None)
    found = text.read(((_as_bytes(k), _as_bytes(v)) for k, v in texts.items()), found)
    return replace(_with_current_tags(found, image), dpi=_resolution(info, found.tags))


def _with_current_tags(found: Metadata, image: Image.Image) -> Metadata:
    """`getexif` also has a TIFF's tags, and any orientation that the caller has set."""
    tags = ifd.Directory()
    if not found.exif or getattr(image, "_exif", None):
        with contextlib.suppress(Exception):  # Pillow raises all sorts on broken EXIF
            tags = exif.from_pillow(image.getexif())
    if not found.exif:
        return replace(found, exif=exif.block_of(tags))
    if not tags.entries:
        return found
    return replace(found, exif=exif.with_orientation(found.exif, exif.orientation(tags) or 1))


def _resources(image: Image.Image) -> bytes:
    legacy_tags = getattr(image, "tag", None)
    iptc = legacy_tags.tagdata.get(_TIFF_IPTC) if legacy_tags else None
    iptc = iptc or image.info.get("photoshop", {}).get(photoshop.IPTC)
    return photoshop.descriptive({}, _as_bytes(iptc))


def _resolution(info: dict[Any, Any], tags: ifd.Directory) -> tuple[int, int] | None:
    """Pillow makes up 72 dpi for a JPEG whose EXIF states no resolution."""
    is_stated = info.get("jfif_unit") in (1, 2) or not info.get("exif")
    if info.get("dpi") == (72, 72) and not is_stated:
        return whole_dpi(exif.resolution(tags))
    return whole_dpi(info.get("dpi"))


def _as_bytes(value: object) -> bytes:
    if isinstance(value, str):
        return value.encode(errors="replace")
    return value if isinstance(value, bytes) else b""
