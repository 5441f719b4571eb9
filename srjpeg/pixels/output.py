"""An image and its metadata -> a file of another format, with notices of what that cannot hold."""

import sys
from dataclasses import dataclass, replace
from typing import BinaryIO

from PIL import Image

from srjpeg.base.sniff import JPEG_EXTENSIONS
from srjpeg.errors import UnsupportedError
from srjpeg.pixels import colour, display, writers
from srjpeg.pixels.frame import MAX_SIDE
from srjpeg.pixels.guard import guarded
from srjpeg.pixels.metadata import exif, ifd, pillow, xmp
from srjpeg.pixels.metadata.record import Metadata
from srjpeg.pixels.readers.jpeg import take_apart
from srjpeg.pixels.transform import Samples


@dataclass(frozen=True)
class _Format:
    plugin: str
    """As in `PIL.<plugin>ImagePlugin`."""
    holds: tuple[str, ...] = ()
    """Fields of Metadata."""
    modes: tuple[str, ...] = ("RGB", "L")
    """The first is for pictures in none of them."""
    exact: bool = True
    max_side: int = MAX_SIDE


_WORDS = {
    "exif": "EXIF",
    "xmp": "XMP",
    "photoshop": "IPTC",
    "comments": "comments",
    "dpi": "resolution",
    "other_segments": "makers' own segments",
}
_USUAL = ("profile", "exif", "xmp")
_ALL = (*_USUAL, "photoshop", "comments", "dpi")
_WITH_ALPHA = ("RGB", "L", "RGBA", "LA")
_TIFF = _Format("Tiff", _ALL, (*_WITH_ALPHA, "CMYK"))
_JPEG = _Format("Jpeg", ("profile",))
_FORMATS = {
    ".png": _Format("Png", _ALL, _WITH_ALPHA),
    ".tif": _TIFF,
    ".tiff": _TIFF,
    ".webp": _Format("WebP", _USUAL, ("RGB", "RGBA"), max_side=16_383),
    ".avif": _Format("Avif", _USUAL, ("RGB", "L", "RGBA"), exact=False),
    ".bmp": _Format("Bmp", ("dpi",)),
    ".ppm": _Format("Ppm"),
    ".pnm": _Format("Ppm"),
    ".pgm": _Format("Ppm", modes=("L",)),
    ".gif": _Format("Gif", ("comments",), exact=False),
    ".jp2": _Format("Jpeg2K", modes=_WITH_ALPHA),
    ".pcx": _Format("Pcx", ("dpi",)),
    ".qoi": _Format("Qoi", modes=("RGB", "RGBA")),
    ".sgi": _Format("Sgi", modes=("RGB", "L", "RGBA")),
    ".tga": _Format("Tga", modes=_WITH_ALPHA),
}


def can_export(extension: str) -> bool:
    """Whether `export` writes files that end in this, such as ".png"."""
    return extension.lower() in _FORMATS


def export(
    jpeg: bytes,
    extension: str,
    out: BinaryIO,
    max_pixels: int,
    *,
    samples: Samples | Image.Image | None = None,
    alpha: Samples | None = None,
    salvage: bool = False,
) -> tuple[str, ...]:
    """Write what `show` gives in the format that the extension names, and return any notices."""
    form = _format_of(extension)
    with guarded(max_pixels):
        parts = take_apart(jpeg)
        image = display.image_of(parts, samples, alpha, salvage)
        notices = _write(image, parts.metadata, form, extension, out)
    if parts.is_cut_short and parts.scans:
        return ("the JPEG is cut short, so part of the picture is gray or coarse", *notices)
    return notices


def save(image: Image.Image, extension: str, out: BinaryIO) -> tuple[str, ...]:
    """As `export`, for any image in a mode that `show` gives. This also writes JPEG."""
    with guarded(sys.maxsize):
        form = _JPEG if extension.lower() in JPEG_EXTENSIONS else _format_of(extension)
        return _write(image.copy(), pillow.read(image), form, extension, out)


def _format_of(extension: str) -> _Format:
    if not can_export(extension):
        raise UnsupportedError(f"cannot write {extension} files; use .jpg, {', '.join(_FORMATS)}")
    return _FORMATS[extension.lower()]


def _write(
    source: Image.Image, metadata: Metadata, form: _Format, extension: str, out: BinaryIO
) -> tuple[str, ...]:
    name = extension[1:].upper()
    if max(source.size) > form.max_side:
        raise UnsupportedError(f"{name} holds at most {form.max_side:,} pixels a side")
    metadata = metadata.portable()
    if metadata.exif and not ifd.is_tiff(metadata.exif):
        metadata = replace(metadata, exif=b"").leaving_out("its damaged EXIF")
    metadata = replace(metadata, xmp=xmp.merged(metadata.xmp, metadata.extended_xmp))
    image = _in_mode_of(form, source, metadata.profile)
    kept = Metadata(**{field: getattr(metadata, field) for field in form.holds})
    if not colour.describes(kept.profile, image.mode.removesuffix("A")):
        kept = replace(kept, profile=b"")
    kept = writers.write(image, kept, form.plugin, out)
    notices = _picture_losses(form, name, source, image) + _metadata_losses(name, metadata, kept)
    if source.mode != "CMYK" and _states_colour(metadata) and not _states_colour(kept):
        notices.append(f"the {name} file has no colour profile, so colours may look different")
    return (*notices, *metadata.leaving_out(*kept.left_out).notices)


def _in_mode_of(form: _Format, image: Image.Image, profile: bytes) -> Image.Image:
    if image.mode == "LA" and "LA" not in form.modes and "RGBA" in form.modes:
        return image.convert("RGBA")
    if image.mode in ("LA", "RGBA") and image.mode not in form.modes:
        flat = Image.new(image.mode[:-1], image.size, "white")
        flat.paste(image, mask=image)
        image = flat
    if image.mode not in form.modes and (managed := colour.through_profile(image.mode, profile)):
        image = managed(image)
    return image if image.mode in form.modes else image.convert(form.modes[0])


def _picture_losses(form: _Format, name: str, source: Image.Image, image: Image.Image) -> list[str]:
    notices = []
    if not form.exact or (image.mode == "L" and source.mode not in ("L", "LA")):
        notices.append(f"{name} does not hold these pixels exactly; PNG does")
    if source.mode.endswith("A") and not image.mode.endswith("A"):
        notices.append(f"{name} cannot hold this transparency, so it was flattened onto white")
    return notices


def _metadata_losses(name: str, metadata: Metadata, kept: Metadata) -> list[str]:
    lost = [field for field in _WORDS if getattr(metadata, field) and not getattr(kept, field)]
    if "dpi" in lost and exif.resolution(kept.tags):
        lost.remove("dpi")
    notices = []
    if lost:
        notices.append(
            f"the {name} file has no place for its {', '.join(map(_WORDS.__getitem__, lost))}"
        )
    if metadata.orientation != kept.orientation:
        notices.append(f"the {name} file has no EXIF orientation, so it may show turned")
    return notices


def _states_colour(metadata: Metadata) -> bool:
    return bool(metadata.profile) or exif.states_adobe_rgb(metadata.tags)
